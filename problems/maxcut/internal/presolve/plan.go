package presolve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/exhaustive"
)

const (
	mostPasses = 20
	// A vertex of up to this degree is looked at again as soon as its edges change, and any other once a pass.
	lowDegree = 12
	// The sets that are eliminated may have this many cuts in all, and some more for each vertex. That is about a second at worst.
	enumerationBudget, budgetPerVertex = 1 << 30, 1 << 10
)

// MayApply is a quick look, which is false for most dense graphs.
func MayApply(rows framework.SparseRows) bool {
	for v := range len(rows.Start) - 1 {
		row := rows.Value[rows.Start[v]:rows.Start[v+1]]
		if len(row) <= exhaustive.MostVertices+1 || 2*floats.Norm(row, math.Inf(1)) >= floats.Norm(row, 1) {
			return len(rows.Value) <= math.MaxInt32/2
		}
	}
	return false
}

// planner chooses the steps.
type planner struct {
	*Graph
	pending    []int32
	queued     []bool
	mark       []int8 // 1 for the members of the set that is being tried
	budget     int
	neighbours []int32 // of the step that is being tried
}

// Reduce takes steps until it finds no more, or ctx ends. Unless enumerate is set it eliminates only single vertices.
func (g *Graph) Reduce(ctx context.Context, enumerate bool) {
	n := len(g.degree)
	p := planner{Graph: g, queued: make([]bool, n), mark: make([]int8, n)}
	if enumerate {
		p.budget = enumerationBudget + budgetPerVertex*n
	}
	for range mostPasses {
		before := len(g.Steps)
		for v := range int32(n) {
			if v%1024 == 0 && session.Ended(ctx) {
				return
			}
			p.examine(v)
			for len(p.pending) > 0 {
				next := p.pending[len(p.pending)-1]
				p.pending = p.pending[:len(p.pending)-1]
				p.queued[next] = false
				p.examine(next)
			}
		}
		p.eliminateBlocks(ctx)
		// Another pass is not worth its time after one that found next to nothing.
		if len(g.Steps)-before <= n/2000 {
			return
		}
	}
}

func (p *planner) examine(v int32) {
	if p.degree[v] == 0 {
		return
	}
	heaviest, sum := edge{}, 0.0
	for _, e := range p.edgesOf(v) {
		sum += math.Abs(p.edges[e].weight)
		if math.Abs(p.edges[e].weight) > math.Abs(heaviest.weight) {
			heaviest = p.edges[e]
		}
	}
	switch {
	case 2*math.Abs(heaviest.weight) >= sum && p.try(Step{[]int32{v}, heaviest.other(v)}):
	case p.degree[v] <= mostNeighbours:
		p.try(Step{[]int32{v}, -1})
	case p.degree[v] <= lowDegree && p.budget > 0:
		p.eliminateNeighbourhood(v)
	}
}

// try takes a step if it is allowed, and has the neighbours looked at again.
func (p *planner) try(step Step) bool {
	if len(step.Vertices) > 1 && 1<<len(step.Vertices) > p.budget {
		return false
	}
	p.neighbours = p.neighbours[:0]
	for _, v := range step.Vertices {
		for _, e := range p.edgesOf(v) {
			p.neighbours = append(p.neighbours, p.edges[e].other(v))
		}
	}
	if p.Apply(step) != nil {
		return false
	}
	for _, v := range p.neighbours {
		if !p.queued[v] && p.degree[v] <= lowDegree {
			p.queued[v] = true
			p.pending = append(p.pending, v)
		}
	}
	if len(step.Vertices) > 1 {
		p.budget -= 1 << len(step.Vertices)
	}
	return true
}

// eliminateNeighbourhood tries a vertex with its neighbours, which catches cliques that hang on by few vertices.
func (p *planner) eliminateNeighbourhood(v int32) {
	var room [lowDegree + 1]int32
	members := append(room[:0], v)
	for _, e := range p.edgesOf(v) {
		members = append(members, p.edges[e].other(v))
	}
	p.eliminateInside(members)
}

// eliminateInside removes those members that have no edge to the outside, if few enough have one.
func (p *planner) eliminateInside(members []int32) {
	for _, v := range members {
		p.mark[v] = 1
	}
	var room [exhaustive.MostVertices + mostNeighbours]int32
	inside, border := room[:0], 0
	for _, v := range members {
		leaves := func(e int32) bool { return p.mark[p.edges[e].other(v)] == 0 }
		if int(p.degree[v]) >= len(members) || slices.ContainsFunc(p.edgesOf(v), leaves) {
			border++
		} else if p.degree[v] > 0 {
			inside = append(inside, v)
		}
		if border > mostNeighbours {
			break
		}
	}
	for _, v := range members {
		p.mark[v] = 0
	}
	if border == 0 && len(inside) > 0 { // a cut and its mirror image weigh the same, so one vertex may stay put
		inside = inside[1:]
	}
	// Each further neighbour doubles the work.
	if border <= mostNeighbours && len(inside) > 0 && len(inside)+max(0, border-1) <= exhaustive.MostVertices {
		p.try(Step{slices.Clone(inside), -1})
	}
}

// eliminateBlocks removes small components, and small parts that hang on by cut vertices.
func (p *planner) eliminateBlocks(ctx context.Context) {
	if p.budget == 0 {
		return
	}
	for _, block := range p.Blocks() {
		if len(block) <= exhaustive.MostVertices+1 && !session.Ended(ctx) {
			p.eliminateInside(block)
		}
	}
}

// Vertices returns how many still have an edge.
func (g *Graph) Vertices() (count int) {
	for _, degree := range g.degree {
		count += int(min(degree, 1))
	}
	return count
}

// Lift gives the removed vertices their best sides, given those of the rest.
func (g *Graph) Lift(sides []int8) {
	for k, step := range slices.Backward(g.Steps) {
		c := &g.choices[k]
		first, pattern := int8(0), 0
		for i, v := range c.neighbours {
			switch {
			case v < 0:
			case i == 0:
				first = sides[v]
			default:
				pattern |= int(sides[v]^first) << (i - 1)
			}
		}
		for i, v := range step.Vertices {
			sides[v] = int8(c.codes[pattern]>>i&1) ^ first
		}
	}
}

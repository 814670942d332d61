package presolve

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/exhaustive"
)

// Step removes vertices by one of two rules.
//
// Contraction takes one vertex, whose edge to Into outweighs all its others together. Some heaviest cut has that
// edge if it is positive, and lacks it if not, so the vertex follows Into.
//
// Elimination takes a small set that has at most three neighbours. Its best cut is found for each way to place those,
// and edges among them are given the same effect.
type Step struct {
	Vertices []int32
	// Into is −1 for an elimination.
	Into int32
}

const mostNeighbours = 3

// choice says how to place the vertices of a step, given the sides of the neighbours.
type choice struct {
	neighbours [mostNeighbours]int32 // or −1
	// codes has the sides of the vertices if the first neighbour is on side 0, for each code of the sides of the other two.
	codes [4]uint32
}

var (
	errTooManyNeighbours = errors.New("its vertices have more than three neighbours")
	errNotDominant       = errors.New("its edge does not outweigh the vertex's others")
)

// Apply checks that a step keeps the heaviest cut, and takes it. After an error the graph is as it was.
func (g *Graph) Apply(step Step) error {
	n := int32(len(g.degree))
	if len(step.Vertices) == 0 || len(step.Vertices) > exhaustive.MostVertices || step.Into >= 0 && len(step.Vertices) > 1 {
		return fmt.Errorf("it has %d vertices", len(step.Vertices))
	}
	for i, v := range step.Vertices {
		if v < 0 || v >= n || step.Into >= n || step.Into < -1 || slices.Contains(step.Vertices[:i], v) {
			return errors.New("it names a vertex twice, or one that the graph has not")
		}
	}
	rule := g.eliminate
	if step.Into >= 0 {
		rule = g.contract
	}
	c, err := rule(step)
	if err != nil {
		return err
	}
	g.Steps = append(g.Steps, step)
	g.choices = append(g.choices, c)
	return nil
}

func (g *Graph) contract(step Step) (choice, error) {
	v, heavy, others := step.Vertices[0], 0.0, 0.0
	for _, e := range g.edgesOf(v) {
		if g.edges[e].other(v) == step.Into {
			heavy = g.edges[e].weight
		} else {
			others = exact.AddUp(others, math.Abs(g.edges[e].weight))
		}
	}
	if heavy == 0 || math.Abs(heavy) < others {
		return choice{}, errNotDominant
	}
	for _, e := range slices.Clone(g.edgesOf(v)) {
		other, weight := g.edges[e].other(v), g.edges[e].weight
		g.remove(e)
		// If v is opposite Into, each of its edges is cut unless the same edge of Into would be.
		if heavy > 0 {
			g.Constant.Add(weight)
			weight = -weight
		}
		if other != step.Into {
			g.add(step.Into, other, weight)
		}
	}
	c := choice{neighbours: [...]int32{step.Into, -1, -1}}
	if heavy > 0 {
		c.codes[0] = 1
	}
	return c, nil
}

func (g *Graph) eliminate(step Step) (choice, error) {
	c := choice{neighbours: [...]int32{-1, -1, -1}}
	neighbours := c.neighbours[:0]
	var touching []int32
	for i, v := range step.Vertices {
		for _, e := range g.edgesOf(v) {
			other := g.edges[e].other(v)
			at := slices.Index(step.Vertices, other)
			if at < i {
				touching = append(touching, e)
			}
			if at < 0 && !slices.Contains(neighbours, other) {
				if len(neighbours) == mostNeighbours {
					return c, errTooManyNeighbours
				}
				neighbours = append(neighbours, other)
			}
		}
	}
	var best [4]float64
	for pattern := range 1 << max(0, len(neighbours)-1) {
		c.codes[pattern], best[pattern] = g.around(step.Vertices, touching, neighbours, pattern).Best()
	}
	rounding := g.roundingError(len(step.Vertices), touching)
	for _, e := range touching {
		g.remove(e)
	}
	g.Constant.Add(best[0])
	g.Error = exact.AddUp(g.Error, 16*rounding)
	join := func(i, j int, weight float64) {
		if math.Abs(weight) > 4*rounding { // and so is more than the error of a 0
			g.add(neighbours[i], neighbours[j], weight)
		}
	}
	// A cut parts one neighbour from the rest, and so has two of the three edges, or else has none.
	first, second, third := best[3]-best[0], best[1]-best[0], best[2]-best[0]
	switch len(neighbours) {
	case 2:
		join(0, 1, second)
	case 3:
		join(0, 1, (first+second-third)/2)
		join(0, 2, (first+third-second)/2)
		join(1, 2, (second+third-first)/2)
	}
	return c, nil
}

// around returns the graph of a set whose first neighbour is on side 0, and whose others have the sides of the pattern.
func (g *Graph) around(vertices, touching, neighbours []int32, pattern int) *exhaustive.Graph {
	small := exhaustive.New(len(vertices))
	for _, e := range touching {
		a, b := g.edges[e].a, g.edges[e].b
		if !slices.Contains(vertices, a) {
			a, b = b, a
		}
		i, j := slices.Index(vertices, a), slices.Index(vertices, b)
		if j >= 0 {
			small.Join(i, j, g.edges[e].weight)
		} else {
			small.Anchor(i, int8(2*pattern>>slices.Index(neighbours, b)&1), g.edges[e].weight)
		}
	}
	return small
}

// roundingError bounds that of the best cut of some edges.
func (g *Graph) roundingError(vertices int, edges []int32) float64 {
	quantum, absolute := math.Inf(1), 0.0
	for _, e := range edges {
		quantum = min(quantum, exact.LowestBit(g.edges[e].weight))
		absolute += math.Abs(g.edges[e].weight)
	}
	return exhaustive.RoundingError(vertices, quantum, absolute)
}

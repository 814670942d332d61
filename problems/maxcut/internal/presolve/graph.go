// Package presolve makes a graph smaller without changing its heaviest cut, by two rules: see [Step].
// The rules generalize those of Ferizovic and others (2020), and of Rehfeldt, Koch and Shinano (2023).
//
// A proof rests on graph.go and rules.go alone. The other files choose the steps, and carry solutions back.
package presolve

import (
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/operators"
)

// Graph is one that is being reduced. Its vertices keep their numbers, and those that are removed lose their edges.
// The heaviest cut of the given graph is that of this one plus the Constant, to within the Error.
type Graph struct {
	Constant exact.Sum
	Error    float64
	Steps    []Step

	edges []edge
	// incident lists the edges of each vertex. It may still have some that were removed.
	incident [][]int32
	degree   []int32
	// betweenHubs remembers edges that would take long to find.
	betweenHubs map[[2]int32]int32
	choices     []choice // one for each step
}

// edge is removed for good once its weight is 0.
type edge struct {
	a, b   int32
	weight float64
}

func (e edge) other(v int32) int32 { return e.a ^ e.b ^ v }

// New copies a symmetric matrix of under 2³¹ entries, without its diagonal.
func New(rows framework.SparseRows) *Graph {
	n := len(rows.Start) - 1
	g := &Graph{
		edges:       make([]edge, 0, len(rows.Value)/2),
		incident:    make([][]int32, n),
		degree:      make([]int32, n),
		betweenHubs: map[[2]int32]int32{},
	}
	room := make([]int32, len(rows.Value))
	for v := range n {
		g.incident[v] = room[rows.Start[v]:rows.Start[v]:rows.Start[v+1]]
	}
	latest := make([]int32, n) // one more than the vertex from which each was last reached
	for v := range int32(n) {
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			switch other := rows.Column[e]; {
			case other <= v:
			case latest[other] == v+1:
				g.add(v, other, rows.Value[e])
			default:
				latest[other] = v + 1
				g.create(v, other, rows.Value[e])
			}
		}
	}
	return g
}

// edgesOf returns those that a vertex still has. The list is good until the graph changes.
func (g *Graph) edgesOf(v int32) []int32 {
	if len(g.incident[v]) > int(g.degree[v]) {
		g.incident[v] = slices.DeleteFunc(g.incident[v], func(e int32) bool { return g.edges[e].weight == 0 })
	}
	return g.incident[v]
}

const hubDegree = 32

// find returns the edge between two vertices, or −1.
func (g *Graph) find(a, b int32) int32 {
	if g.degree[a] > g.degree[b] {
		a, b = b, a
	}
	hubs, key := g.degree[a] > hubDegree, [2]int32{min(a, b), max(a, b)}
	if hubs {
		if e, known := g.betweenHubs[key]; known && g.edges[e].weight != 0 {
			return e
		}
	}
	for _, e := range g.edgesOf(a) {
		if g.edges[e].other(a) == b {
			if hubs {
				g.betweenHubs[key] = e
			}
			return e
		}
	}
	return -1
}

func (g *Graph) create(a, b int32, weight float64) {
	if weight == 0 {
		return
	}
	for _, v := range [...]int32{a, b} {
		g.incident[v] = append(g.incident[v], int32(len(g.edges)))
		g.degree[v]++
	}
	g.edges = append(g.edges, edge{a, b, weight})
}

func (g *Graph) remove(e int32) {
	g.degree[g.edges[e].a]--
	g.degree[g.edges[e].b]--
	g.edges[e].weight = 0
}

// add makes the edge between two different vertices heavier.
func (g *Graph) add(a, b int32, weight float64) {
	e := g.find(a, b)
	if e < 0 {
		g.create(a, b, weight)
		return
	}
	sum, lost := exact.TwoSum(g.edges[e].weight, weight)
	g.Error = exact.AddUp(g.Error, math.Abs(lost))
	g.edges[e].weight = sum
	if sum == 0 {
		g.remove(e)
	}
}

// Rest returns what is left of the graph.
func (g *Graph) Rest() (*operators.CSR, error) {
	var entries []operators.Entry
	for _, e := range g.edges {
		if e.weight != 0 {
			entries = append(entries, operators.Entry{Row: e.a, Column: e.b, Value: e.weight})
		}
	}
	return operators.FromEntries(len(g.degree), entries)
}

// Bound turns a bound on the cuts of the rest into one on those of the given graph.
func (g *Graph) Bound(rest float64) float64 {
	return exact.AddUp(exact.AddUp(g.Constant.Up(), g.Error), rest)
}

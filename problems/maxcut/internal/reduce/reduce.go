// Package reduce turns a graph into the core that is really solved, and carries cuts and multipliers back.
//
// The core has no loops or zero weights and, as a rule, no isolated vertices. Its weights fit float32, and its
// vertices are in the order that suits the kernels. Every cut of the core, with the weight that the leaves add,
// is at least as heavy as the best cut of the given graph that agrees with it.
package reduce

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/operators"
)

// Graph is a given graph, its core, and the way between them. An operator that hides its entries is its own core.
type Graph struct {
	Given, Core framework.Operator
	// Rows are those of the given graph within this process. They are empty if it hides them.
	Rows    framework.SparseRows
	Weights Weights // of the given graph
	// Kept[i] is the given vertex that is vertex i of the core. It is nil if the entries are hidden.
	Kept []int32
	Scaling

	Leaves   []Leaf
	LeafCut  exact.Sum // the weight that the leaves add to every cut of the core
	Excesses []Excess
	Tied     TiedGroups
}

// Scaling turns the given weights into those of the core.
type Scaling struct {
	Unit    float64 // a core weight times this power of two is the given weight
	Capping Capping
	// InPlace says that the given graph is its own core.
	InPlace bool
}

// Extent is how far a graph is reduced.
type Extent int

// The extents.
const (
	// AsGiven keeps every vertex in its place, so that a run is the same on any number of ranks.
	AsGiven Extent = iota
	// Reordered drops the isolated vertices, and orders the rest.
	Reordered
	// Full also removes the leaves and caps the ties, if one process holds the graph.
	Full
)

// Plan is what [New] is asked to do.
type Plan struct {
	Extent Extent
	// Gap, if positive, is the relative error that capping the ties may use a part of.
	Gap float64
	// Fixed, if not nil, is the scaling of a run that is resumed. A Unit of 0 stands for that of the whole graph.
	Fixed *Scaling
}

// New reduces a symmetric adjacency matrix.
func New(ctx context.Context, adjacency framework.Operator, plan Plan) (*Graph, error) {
	g := &Graph{Given: adjacency, Core: adjacency, Scaling: Scaling{Unit: 1}}
	parts := sparse.Parts(adjacency)
	if parts == nil {
		return g, nil
	}
	weights, err := Weigh(ctx, adjacency)
	if err != nil {
		return nil, err
	}
	g.Rows, g.Weights = parts[0], weights

	spread, _ := adjacency.(*ranks.Matrix)
	degree := degrees(ctx, parts)
	if plan.Extent == Full && spread == nil {
		g.simplify(degree, plan)
	}
	if spread == nil && g.isOwnCore(degree, plan) {
		g.Kept, g.InPlace = allVertices(adjacency.Dim()), true
		return g, nil
	}
	var phases []int
	if plan.Extent == AsGiven && weights.Largest > 0 {
		g.Kept = allVertices(adjacency.Dim())
	} else {
		g.Kept, phases = arrange(ctx, g.Rows, degree, spread)
	}
	if spread != nil {
		degree = degrees(ctx, parts[:1])
	}
	g.findTies(degree)
	rows := g.coreRows(ctx, degree)
	g.rescale(rows.Value, plan.Fixed)
	core, err := operators.NewCSR(rows)
	if err != nil {
		return nil, err
	}
	g.Core = core
	if spread != nil {
		g.Core = spread.Renumbered(core, g.Kept, g.Unit, phases)
	}
	return g, nil
}

// Hidden reports that the matrix does not show its entries.
func (g *Graph) Hidden() bool { return g.Kept == nil }

// isOwnCore reports that the graph is too dense for any order to help, and needs no other change.
func (g *Graph) isOwnCore(degree []int32, plan Plan) bool {
	n, edges := len(degree), 0
	for _, d := range degree {
		edges += int(d)
	}
	unchanged := edges == len(g.Rows.Value) && !slices.Contains(degree, 0) && g.Capping.From == 0
	return 2*edges > n*n && n > 1000 && unchanged && unitFor(g.Weights.Largest) == 1 && (plan.Fixed == nil || plan.Fixed.InPlace)
}

func allVertices(n int) []int32 {
	vertices := memory.Make[int32](n)
	for i := range vertices {
		vertices[i] = int32(i)
	}
	return vertices
}

// simplify removes the leaves, and chooses the ties.
func (g *Graph) simplify(degree []int32, plan Plan) {
	g.Leaves = removeLeaves(g.Rows, degree)
	for _, leaf := range g.Leaves {
		g.LeafCut.Add(max(leaf.Weight, 0))
	}
	if plan.Fixed != nil {
		g.Capping = plan.Fixed.Capping
	} else if plan.Gap > 0 {
		g.Capping = chooseCapping(g.Rows, degree, g.Weights, plan.Gap)
	}
}

// coreRows copies the edges between kept vertices, of which vertex v has degree[v].
func (g *Graph) coreRows(ctx context.Context, degree []int32) framework.SparseRows {
	n := len(g.Kept)
	place := memory.Make[int32](g.Given.Dim()) // one more than a vertex's index in the core, or 0
	start := memory.Make[int](n + 1)
	parallel.For(ctx, n, parallel.Grain(2), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			place[g.Kept[i]] = int32(i + 1)
			start[i+1] = int(degree[g.Kept[i]])
		}
	})
	for i := range n {
		start[i+1] += start[i]
	}
	core := framework.SparseRows{Start: start, Column: memory.Make[int32](start[n]), Value: memory.Make[float64](start[n])}
	parallel.For(ctx, n, sparse.Grain(core), func(lo, hi int) {
		at := start[lo]
		for k, vertex := range g.Kept[lo:hi] {
			if k%fetchAhead == 0 {
				fetchRows(g.Rows, g.Kept[lo+k:min(hi, lo+k+fetchAhead)], true)
			}
			for e := g.Rows.Start[vertex]; e < g.Rows.Start[vertex+1]; e++ {
				other := g.Rows.Column[e]
				if place[other] > 0 && other != vertex && g.Rows.Value[e] != 0 {
					core.Column[at] = place[other] - 1
					core.Value[at] = g.Rows.Value[e]
					at++
				}
			}
		}
	})
	return core
}

// unitFor returns a power of two that brings the largest weight well within the range of float32.
func unitFor(largest float64) float64 {
	_, exponent := math.Frexp(largest)
	if exponent < -20 || exponent > 20 {
		return math.Ldexp(1, exponent)
	}
	return 1
}

// rescale chooses the unit unless it is fixed, and turns given weights into those of the core.
func (g *Graph) rescale(values []float64, fixed *Scaling) {
	if g.Excesses != nil {
		for e, value := range values {
			if g.Capping.isTie(value) {
				values[e] = g.Capping.To
			}
		}
	}
	largestMayBeGone := g.Excesses != nil || g.Leaves != nil && g.Weights.Lightest != g.Weights.Largest
	switch {
	case fixed != nil:
		g.Unit = cmp.Or(fixed.Unit, unitFor(g.Weights.Largest))
	case largestMayBeGone:
		g.Unit = unitFor(floats.Norm(values, math.Inf(1)))
	default:
		g.Unit = unitFor(g.Weights.Largest)
	}
	if g.Unit != 1 {
		for e := range values {
			values[e] /= g.Unit
		}
	}
}

// Magnify brings an operator that hides its entries, and is of about the given tiny size, to a size of 1.
func (g *Graph) Magnify(size float64) {
	root := unitFor(math.Sqrt(size))
	g.Unit = root * root
	scale := slices.Repeat([]float64{1 / root}, g.Given.Dim())
	g.Core = doubleOnly{lanczos.Scaled{Operator: g.Given, Scale: scale}}
}

// doubleOnly keeps blocks in float64, since float32 could not hold the products of a tiny operator.
type doubleOnly struct{ lanczos.Scaled }

func (doubleOnly) AcceptsFloat32() bool { return false }

// Persist keeps what the numbers of a snapshot refer to. One that lacks these records leaves the zero Scaling.
func (s *Scaling) Persist(a *framework.Archive) error {
	if _, found := a.Snapshot["maxcut.unit"]; found || !a.Restoring {
		framework.Keep(a, "maxcut.unit", &s.Unit)
		framework.Keep(a, "maxcut.ties.from", &s.Capping.From)
		framework.Keep(a, "maxcut.ties.to", &s.Capping.To)
	}
	if _, found := a.Snapshot["maxcut.inplace"]; found || !a.Restoring {
		framework.Keep(a, "maxcut.inplace", &s.InPlace)
	}
	return a.Err()
}

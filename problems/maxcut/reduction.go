package maxcut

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

// reduction is the graph that is really solved, and the way back from it. The core has
// no loops or zero weights, as a rule no isolated vertices, and its weights fit float32. An operator
// without row access is its own core.
type reduction struct {
	given, core framework.Operator
	rows        framework.SparseRows // of the given graph, within this process; empty without row access
	n           int
	kept        []int32 // core vertex i is vertex kept[i]; nil without row access
	scaling

	leaves   []leaf
	leafCut  exact.Sum // the weight that the leaves add to every cut of the core
	excesses []excess
	tied     tiedGroups
	weights
}

// scaling turns the given weights into those of the core.
type scaling struct {
	unit    float64 // a core weight times this power of two is the given weight
	capping capping
}

// reductionPlan is what [reduce] is asked to do.
type reductionPlan struct {
	extent
	// gap, if positive, is what ties may be capped for.
	gap float64
	// fixed, if not nil, is the scaling of a run that is resumed. A unit of 0 stands for that of the whole graph.
	fixed *scaling
}

// unitFor returns a power of two that brings the largest weight well within the range of float32.
func unitFor(largest float64) float64 {
	if _, exponent := math.Frexp(largest); exponent < -20 || exponent > 20 {
		return math.Ldexp(1, exponent)
	}
	return 1
}

// extent is how far a graph is reduced.
type extent int

const (
	// asGiven keeps every vertex in its place, so that a run is the same on any number of ranks.
	asGiven extent = iota
	reordered
	// plucked removes the leaves and caps the ties too, if one process holds the graph.
	plucked
)

func reduce(ctx context.Context, adjacency framework.Operator, plan reductionPlan) (r *reduction, err error) {
	r = &reduction{given: adjacency, core: adjacency, n: adjacency.Dim(), scaling: scaling{unit: 1}}
	parts := sparse.Parts(adjacency)
	if parts == nil {
		return r, nil
	}
	r.rows = parts[0]
	if r.weights, err = weigh(ctx, adjacency); err != nil {
		return nil, err
	}
	spread, _ := adjacency.(*ranks.Matrix)
	degree := degrees(ctx, parts)
	if plan.extent == plucked && spread == nil {
		r.leaves = pluck(r.rows, degree)
		if plan.fixed != nil {
			r.capping = plan.fixed.capping
		} else if plan.gap > 0 {
			r.capping = chooseCapping(r.rows, degree, r.weights, plan.gap)
		}
	}
	for _, l := range r.leaves {
		r.leafCut.Add(max(l.weight, 0))
	}
	var phases []int
	if plan.extent == asGiven && r.largest > 0 {
		r.kept = memory.Make[int32](r.n)
		for i := range r.kept {
			r.kept[i] = int32(i)
		}
	} else {
		r.kept, phases = arrange(ctx, r.rows, degree, spread)
	}
	if spread != nil {
		degree = degrees(ctx, parts[:1])
	}
	r.findTies(degree)
	rows := r.coreRows(ctx, degree)
	r.rescale(rows.Value, plan.fixed)
	core, err := operators.NewCSR(rows)
	if r.core = core; err == nil && spread != nil {
		r.core = spread.Renumbered(core, r.kept, r.unit, phases)
	}
	return r, err
}

// rescale chooses the unit unless it is fixed, and turns given weights into those of the core.
func (r *reduction) rescale(values []float64, fixed *scaling) {
	for e := 0; r.excesses != nil && e < len(values); e++ {
		if r.capping.ties(values[e]) {
			values[e] = r.capping.to
		}
	}
	switch {
	case fixed != nil:
		r.unit = cmp.Or(fixed.unit, unitFor(r.largest))
	case r.leaves != nil && r.lightest != r.largest || r.excesses != nil:
		r.unit = unitFor(floats.Norm(values, math.Inf(1)))
	default:
		r.unit = unitFor(r.largest)
	}
	for e := 0; r.unit != 1 && e < len(values); e++ {
		values[e] /= r.unit
	}
}

// The squares of the products of a smaller operator would underflow.
const tinyOperator = 1e-100

// magnify brings an operator that hides its entries, and is of about the given size, to a size of 1.
func (r *reduction) magnify(size float64) {
	root := unitFor(math.Sqrt(size))
	r.unit = root * root
	r.core = doubleOnly{lanczos.Scaled{Operator: r.given, Scale: slices.Repeat([]float64{1 / root}, r.n)}}
}

// doubleOnly keeps blocks in float64, since float32 could not hold the products of a tiny operator.
type doubleOnly struct{ lanczos.Scaled }

func (doubleOnly) AcceptsFloat32() bool { return false }

// coreRows copies the edges between kept vertices, of which vertex i has degree[i].
func (r *reduction) coreRows(ctx context.Context, degree []int32) framework.SparseRows {
	place, start := memory.Make[int32](r.n), memory.Make[int](len(r.kept)+1)
	parallel.For(ctx, len(r.kept), parallel.Grain(2), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			place[r.kept[i]], start[i+1] = int32(i+1), int(degree[r.kept[i]])
		}
	})
	for i := range r.kept {
		start[i+1] += start[i]
	}
	entries := start[len(r.kept)]
	core := framework.SparseRows{Start: start, Column: memory.Make[int32](entries), Value: memory.Make[float64](entries)}
	parallel.For(ctx, len(r.kept), sparse.Grain(core), func(lo, hi int) {
		at := start[lo]
		for k, vertex := range r.kept[lo:hi] {
			if k%fetchAhead == 0 {
				fetchRows(r.rows, r.kept[lo+k:min(hi, lo+k+fetchAhead)], true)
			}
			for e := r.rows.Start[vertex]; e < r.rows.Start[vertex+1]; e++ {
				if other := r.rows.Column[e]; place[other] > 0 && other != vertex && r.rows.Value[e] != 0 {
					core.Column[at], core.Value[at] = place[other]-1, r.rows.Value[e]
					at++
				}
			}
		}
	})
	return core
}

// vertex returns the given graph's index for a core vertex.
func (r *reduction) vertex(i int) int {
	if r.kept == nil {
		return i
	}
	return int(r.kept[i])
}

// sides extends the core's spins to sides 0 and 1 of the given graph.
func (r *reduction) sides(spins []int8) []int8 {
	sides := make([]int8, r.n)
	for i, spin := range spins {
		sides[r.vertex(i)] = (1 - spin) / 2
	}
	for _, f := range r.tied {
		sides[r.vertex(f.vertex)] = sides[r.vertex(f.leader)]
	}
	for _, l := range slices.Backward(r.leaves) {
		if sides[l.vertex] = sides[l.parent]; l.weight > 0 {
			sides[l.vertex] ^= 1
		}
	}
	return sides
}

// underflowRoom is more than the weights of a vertex can have lost in the change to the core's unit.
const underflowRoom = 0x1p-1000

// multipliers extends the core's to the given graph. A leaf's edge, or the excess of a tie, adds
// |w|·(xᵢ ± xⱼ)² to the form of A − diag λ, which so stays positive semidefinite. Loops only shift λ.
func (r *reduction) multipliers(core []float64) []float64 {
	all := memory.Make[float64](r.n)
	for i, lambda := range core {
		all[r.vertex(i)] = exact.ScaleDown(lambda-underflowRoom, r.unit)
	}
	r.shiftByRemoved(all, -1)
	return all
}

func (r *reduction) shiftByRemoved(multipliers []float64, sign float64) {
	for _, l := range r.leaves {
		multipliers[l.vertex] += sign * math.Abs(l.weight)
		multipliers[l.parent] += sign * math.Abs(l.weight)
	}
	for _, x := range r.excesses {
		multipliers[x.vertex] += sign * x.weight
		multipliers[x.other] += sign * x.weight
	}
	if !r.loops {
		return
	}
	for i := range r.n {
		for e := r.rows.Start[i]; e < r.rows.Start[i+1]; e++ {
			if int(r.rows.Column[e]) == i {
				multipliers[i] -= sign * r.rows.Value[e]
			}
		}
	}
}

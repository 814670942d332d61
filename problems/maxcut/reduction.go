package maxcut

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/ranks"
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
	unit        float64 // a core weight times this power of two is the given weight

	leaves  []leaf
	leafCut float64 // the weight that the leaves add to every cut of the core
	weights
}

// extent is how far a graph is reduced.
type extent int

const (
	// asGiven keeps every vertex in its place, so that a run is the same on any number of ranks.
	asGiven extent = iota
	reordered
	// plucked removes the leaves too, if one process holds the graph.
	plucked
)

func reduce(ctx context.Context, adjacency framework.Operator, how extent) (r *reduction, err error) {
	r = &reduction{given: adjacency, core: adjacency, n: adjacency.Dim(), unit: 1}
	parts := blocks.Parts(adjacency)
	if parts == nil {
		return r, nil
	}
	r.rows = parts[0]
	if r.weights, err = weigh(ctx, adjacency); err != nil {
		return nil, err
	}
	if _, exponent := math.Frexp(r.largest); exponent < -20 || exponent > 20 {
		r.unit = math.Ldexp(1, exponent)
	}
	spread, _ := adjacency.(*ranks.Matrix)
	degree := degrees(ctx, parts)
	if how == plucked && spread == nil {
		r.leaves = pluck(r.rows, degree)
	}
	for _, l := range r.leaves {
		r.leafCut += max(l.weight, 0)
	}
	var phases []int
	if how == asGiven && r.largest > 0 {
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
	core, err := operators.NewCSR(r.coreRows(ctx, degree))
	if r.core = core; err == nil && spread != nil {
		r.core = spread.Renumbered(core, r.kept, r.unit, phases)
	}
	return r, err
}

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
	parallel.For(ctx, len(r.kept), blocks.SparseGrain(core), func(lo, hi int) {
		at := start[lo]
		for k, vertex := range r.kept[lo:hi] {
			if k%fetchAhead == 0 {
				fetchRows(r.rows, r.kept[lo+k:min(hi, lo+k+fetchAhead)], true)
			}
			for e := r.rows.Start[vertex]; e < r.rows.Start[vertex+1]; e++ {
				if other := r.rows.Column[e]; place[other] > 0 && other != vertex && r.rows.Value[e] != 0 {
					core.Column[at], core.Value[at] = place[other]-1, r.rows.Value[e]/r.unit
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
	for _, l := range slices.Backward(r.leaves) {
		if sides[l.vertex] = sides[l.parent]; l.weight > 0 {
			sides[l.vertex] ^= 1
		}
	}
	return sides
}

// multipliers extends the core's to the given graph. A leaf's edge adds |w|·(xᵢ ± xⱼ)² to
// the form of A − diag λ, which so stays positive semidefinite. Loops only shift λ.
func (r *reduction) multipliers(core []float64) []float64 {
	all := memory.Make[float64](r.n)
	for i, lambda := range core {
		all[r.vertex(i)] = lambda * r.unit
	}
	r.shiftByRemoved(all, -1)
	return all
}

func (r *reduction) shiftByRemoved(multipliers []float64, sign float64) {
	for _, l := range r.leaves {
		multipliers[l.vertex] += sign * math.Abs(l.weight)
		multipliers[l.parent] += sign * math.Abs(l.weight)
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

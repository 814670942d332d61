package tighten

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// This file is the augmented Lagrangian of Hestenes and Powell, on the factor X = V·Vᵀ of Burer and Monteiro. The
// multipliers move a little in every step, and do not wait for V to settle. With r the violation of a cycle, one step is
//
//	force = max(0, γ + σ·r),  γ ← max(0, γ + α·σ·r),  W = A + Σ force·(the cycle's signs),
//	vᵢ ← unit(dᵢ·yᵢ − (W·Y)ᵢ),  Y ← unit rows of (V + β·(V − previous V)).
//
// Y is the point ahead of Nesterov's method, at which r is measured too. The stiffness dᵢ keeps the step short where
// many cycles meet. Nothing here needs to be exact, since any γ ≥ 0 gives a bound.

// The rank of V starts at the first of these, and rises by as much when it holds the bound back.
const leastRank, mostRank = kernel.PairLanes, 4 * kernel.PairLanes

// These sit in a wide optimum, over lattices, random graphs and dense QUBOs.
const (
	penaltyOfSquare = 0.6  // σ of a cycle of four steps, over the mean weight; it falls with the length
	dualStep        = 0.12 // α; over about 1 − β the multipliers swing
	momentum        = 0.75 // β
	// The stiffness starts as these shares of Gershgorin's bounds on the curvatures of the cost and the penalty.
	costShare, penaltyShare = 0.5, 0.15
)

// Every few steps, a vertex that has turned back gets stiffer, and any other less so.
const (
	reviewInterval = 5
	stiffening     = 1.7
	softening      = 0.9
	leastCaution   = 0.2
	mostCaution    = 1e6
)

// entriesPerChunk is how much of V a thread moves at a time.
const entriesPerChunk = 4096

// lagrangian works in float32, on weights whose mean is about 1.
type lagrangian struct {
	graph  *edges
	unit   float64 // a power of two that turns its weights and multipliers into those of the graph
	mean   float64 // absolute weight
	weight []float32
	pool   pool

	v, ahead framework.Block
	caution  []float64 // the factor that each vertex has learnt for its stiffness
	steps    int

	// The rest is computed from the above.
	next     framework.Block
	x        []float32 // of each edge
	shifts   [2][]float32
	matrix   kernel.Sparse[float32] // W
	diagonal []float64              // −d
}

func newLagrangian(ctx context.Context, g *edges, factor framework.Block) *lagrangian {
	n, m := g.vertices(), g.count()
	l := &lagrangian{
		graph:    g,
		weight:   memory.Make[float32](m),
		pool:     pool{start: []int{0}},
		v:        framework.NewBlock(n, leastRank, framework.Float32),
		caution:  slices.Repeat([]float64{1}, n),
		x:        memory.Make[float32](m),
		diagonal: memory.Make[float64](n),
	}
	for _, w := range g.weight {
		l.mean += math.Abs(w) / float64(m)
	}
	_, exponent := math.Frexp(l.mean)
	l.unit = math.Ldexp(1, exponent)
	l.mean /= l.unit
	for e, w := range g.weight {
		l.weight[e] = float32(w / l.unit)
	}
	blocks.CopyColumns(ctx, l.v, factor, 0, nil)
	blocks.Normalize(ctx, l.v)
	return l
}

// allocate makes room for the steps. A graph on which the stage gives up at once never needs it.
func (l *lagrangian) allocate() {
	if l.next.Cols > 0 {
		return
	}
	if l.ahead.Cols == 0 {
		l.ahead = framework.NewBlock(l.v.Rows, l.v.Cols, framework.Float32)
		copy(l.ahead.Float32, l.v.Float32)
	}
	l.next = framework.NewBlock(l.v.Rows, l.v.Cols, framework.Float32)
	for part := range l.shifts {
		l.shifts[part] = memory.Make[float32](l.graph.count())
	}
	rows := l.graph.rows
	l.matrix = kernel.Sparse[float32]{Start: rows.Start, Column: rows.Column, Value: memory.Make[float32](len(rows.Column))}
}

// Widen gives V more columns, unless it has the most. They start as faint noise, which grows where it lowers the energy.
func (l *lagrangian) Widen(ctx context.Context, seed uint64) {
	narrow := l.v
	if narrow.Cols >= min(mostRank, narrow.Rows) {
		return
	}
	l.v = framework.NewBlock(narrow.Rows, narrow.Cols+leastRank, framework.Float32)
	blocks.Gaussian(ctx, l.v, framework.Draw{Seed: seed, Index: draws.ForStart + uint64(narrow.Cols)})
	blocks.Combine(ctx, 0.02, l.v, 0, l.v)
	for i := range narrow.Rows {
		copy(l.v.Float32[i*l.v.Cols:], narrow.Float32[i*narrow.Cols:][:narrow.Cols])
	}
	blocks.Normalize(ctx, l.v)
	l.ahead, l.next = framework.Block{}, framework.Block{}
	l.correlate(ctx, l.v)
}

// penalty returns the σ of a cycle.
func (l *lagrangian) penalty(steps []step) float32 {
	return float32(penaltyOfSquare * l.mean * 4 / float64(len(steps)))
}

// correlate sets x to the entries of V·Vᵀ on the edges.
func (l *lagrangian) correlate(ctx context.Context, v framework.Block) {
	parallel.For(ctx, l.graph.count(), 4096, func(lo, hi int) {
		kernel.PairDots(l.x[lo:hi], v.Float32, v.Cols, l.graph.ends[2*lo:2*hi])
	})
}

// violation returns by how much x misses an inequality.
func violation(x []float32, steps []step) float32 {
	sum := float32(2 - len(steps))
	for _, s := range steps {
		sum += signed(x[s>>1], s)
	}
	return sum
}

// setStiffness bounds the curvature at each vertex, from the current x and pool.
// A small turn of a vector changes X_e by the sine of the edge's angle, so that weighs each step.
func (l *lagrangian) setStiffness() {
	sine, load := l.shifts[0], l.shifts[1]
	clear(load)
	for e, x := range l.x {
		sine[e] = float32(math.Sqrt(float64(1.1 - x*x))) // which leaves room for the angle to open
	}
	for c, penalty := range l.pool.penalty {
		steps, sum := l.pool.stepsOf(c), float32(0)
		for _, s := range steps {
			sum += sine[s>>1]
		}
		for _, s := range steps {
			load[s>>1] += penalty * sum
		}
	}
	clear(l.diagonal)
	for e, w := range l.weight {
		stiffness := costShare*math.Abs(float64(w)) + penaltyShare*float64(load[e]*sine[e])
		l.diagonal[l.graph.ends[2*e]] -= stiffness
		l.diagonal[l.graph.ends[2*e+1]] -= stiffness
	}
	for i, caution := range l.caution {
		l.diagonal[i] *= caution
	}
}

// step is one of the formula's.
func (l *lagrangian) step(ctx context.Context) {
	l.steps++
	l.correlate(ctx, l.ahead)
	// Each half of the cycles adds its forces to an array of its own, so the sums do not depend on the threads.
	cycles := l.pool.len()
	half, _ := slices.BinarySearch(l.pool.start, len(l.pool.steps)/2)
	limits := [...]int{0, min(half, cycles), cycles}
	parallel.Each(ctx, len(l.shifts), func(part int) { l.pull(l.shifts[part], limits[part], limits[part+1]) })
	parallel.For(ctx, l.v.Rows, entriesPerChunk/l.v.Cols, l.move)
	l.ahead, l.next = l.next, l.ahead
}

// pull moves the multipliers of some cycles, and sets shift to what their forces add to each edge.
func (l *lagrangian) pull(shift []float32, lo, hi int) {
	clear(shift)
	p := &l.pool
	for c := lo; c < hi; c++ {
		steps := p.stepsOf(c)
		change := p.penalty[c] * violation(l.x, steps)
		force := p.multiplier[c] + change
		p.multiplier[c] = max(0, p.multiplier[c]+dualStep*change)
		if force > 0 {
			for _, s := range steps {
				shift[s>>1] += signed(force, s)
			}
		}
	}
}

// move updates some rows of V, and puts those of the next Y in l.next.
func (l *lagrangian) move(lo, hi int) {
	first, last := l.matrix.Start[lo], l.matrix.Start[hi]
	values := l.matrix.Value[first:last]
	for at, e := range l.graph.ofEntry[first:last] {
		if e >= 0 {
			values[at] = l.weight[e] + l.shifts[0][e] + l.shifts[1][e]
		}
	}
	rank := l.v.Cols
	var buffer [entriesPerChunk]float32
	fields := buffer[:(hi-lo)*rank]
	product := kernel.Step[float32]{Dst: fields, Src: l.ahead.Float32, Cols: rank, Diagonal: l.diagonal, Scale: 1}
	kernel.SparseStep(&l.matrix, &product, lo, hi)
	v, next := l.v.Float32[lo*rank:hi*rank], l.next.Float32[lo*rank:hi*rank]
	copy(next, v)
	// Without over-relaxation, Relax sets each row to the unit vector against its field.
	kernel.Relax(v, fields, rank, 0)
	if l.steps%reviewInterval == 0 {
		l.review(lo, hi)
	}
	kernel.Combine(-(1 + momentum), v, momentum, next)
	kernel.Relax(next, next, rank, 0)
}

// review adapts the stiffness of some rows, whose previous vectors are in l.next.
func (l *lagrangian) review(lo, hi int) {
	rank := l.v.Cols
	for i := lo; i < hi; i++ {
		previous := l.next.Float32[i*rank:][:rank]
		ahead := l.ahead.Float32[i*rank:][:rank]
		v := l.v.Float32[i*rank:][:rank]
		var before, now, along float32
		for c := range rank {
			earlier, latest := ahead[c]-previous[c], v[c]-previous[c]
			before += earlier * earlier
			now += latest * latest
			along += earlier * latest
		}
		factor := max(softening, leastCaution/l.caution[i])
		// The vector has turned by over 120°, in a step that is more than rounding.
		if now > 1e-8 && along < 0 && 4*along*along > before*now {
			factor = min(stiffening, mostCaution/l.caution[i])
		}
		l.caution[i] *= factor
		l.diagonal[i] *= factor
	}
}

// value returns the Lagrangian at the current x, as an energy of the graph. The bound of the same multipliers is a little lower.
func (l *lagrangian) value() float64 {
	sum := 0.0
	for e, w := range l.weight {
		sum += float64(w) * float64(l.x[e])
	}
	for c, multiplier := range l.pool.multiplier {
		sum += float64(multiplier) * float64(violation(l.x, l.pool.stepsOf(c)))
	}
	return 2 * sum * l.unit
}

package optimizers

import (
	"cmp"
	"context"
	"math"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
)

func init() {
	const summary = "refinement of a low-rank factor by an augmented Lagrangian, for any constraints"
	framework.Optimizers.Register("lagrangian", summary, func(o *framework.Options) framework.Optimizer {
		return Lagrangian{
			Rank:    o.Int("rank", 0, 0, highestRank, "columns to start with; 0 chooses from the size"),
			MaxRank: o.Int("max-rank", 0, 0, highestRank, maxRankSummary),
		}
	})
}

// Lagrangian improves X = V·Vᵀ as Burer and Monteiro (2003) do, starting from the state's factor and multipliers if
// it has them. With r = A(X) − b, an iteration lowers
//
//	Tr[C·X] − λ·r + σ·‖r‖²/2
//
// by some steps of conjugate gradients, and then sets λ ← λ − σ·r, with those of inequalities at most 0. The penalty σ
// keeps the residual and the gradient in balance. When the gap stops falling, V gets more columns.
type Lagrangian struct {
	// Rank is the number of columns to start with; 0 chooses from the size.
	Rank int
	// MaxRank limits the growth; 0 means about √(2m), beyond which columns cannot help.
	MaxRank int
}

// Start implements [framework.Optimizer].
func (l Lagrangian) Start(ctx context.Context, run *framework.Run) (_ framework.Iterator, err error) {
	problem, state := run.Problem, run.State
	if err := requireNoEntropy("lagrangian", run); err != nil {
		return nil, err
	}
	if min(l.Rank, l.MaxRank) < 0 || max(l.Rank, l.MaxRank) > highestRank {
		return nil, framework.Refusal("lagrangian takes ranks from 0 to 1024")
	}
	if err := requireOneProcess("lagrangian", problem); err != nil {
		return nil, err
	}
	n, m := problem.Cost().Dim(), problem.Len()
	usefulRank := roundUpToEight(int(math.Sqrt(2*float64(m))) + 1)
	affordableRank := max(8, mostLagrangianEntries/n)
	it := &lagrangianIterator{
		run:     run,
		balance: 1,
		maxRank: cmp.Or(l.MaxRank, min(n, highestRank, usefulRank, affordableRank)),
	}
	it.Structure, err = structureOf(ctx, problem)
	if err != nil {
		return nil, err
	}
	it.size, err = costSize(ctx, run)
	if err != nil {
		return nil, err
	}
	if state.Multipliers == nil {
		state.Multipliers = make([]float64, m)
	}
	keepSigns(state.Multipliers, it.Inequalities)
	state.Beta = 0
	it.rowSquare = cmp.Or(it.Trace/float64(n), 1)
	it.inner = newDescent(problem, it.Inequalities, 0.5*it.size/it.rowSquare)
	rank := cmp.Or(l.Rank, max(state.Factor.Cols, roundUpToEight(max(16, 4*m/n))))
	it.resize(ctx, min(it.maxRank, rank))
	return it, nil
}

// About eight blocks are in use at once, so an automatic rank keeps each to this many entries.
const mostLagrangianEntries = 1 << 24

// roundUpToEight rounds a rank up to whole cache lines of float64.
func roundUpToEight(rank int) int { return (rank + 7) / 8 * 8 }

type lagrangianIterator struct {
	framework.Structure
	run       *framework.Run
	inner     *descent
	size      float64 // of the cost
	rowSquare float64 // the mean square of a row of V
	maxRank   int
	balance   float64 // the weight of the gradient against the residual

	assessed        bool // the last iteration was
	steps, assessAt int  // of conjugate gradients
	// The gap is reviewed each time the steps have grown by half.
	reviewAt   int
	recentGap  float64 // the least outlook since the last review
	earlierGap float64 // that of the last review that found progress
	idle       int     // reviews since then
}

// resize gives the factor another width. New columns start as a little noise.
func (it *lagrangianIterator) resize(ctx context.Context, rank int) {
	state := it.run.State
	old := state.Factor
	v := framework.NewBlock(it.run.Problem.Cost().Dim(), rank, framework.Float64)
	state.Draws++
	blocks.Gaussian(ctx, v, framework.Draw{Seed: it.run.Settings.Seed, Index: state.Draws})
	square := it.rowSquare / float64(rank)
	if old.Cols > 0 {
		square = 1e-3 * blocks.Dot(ctx, old, old) / float64(old.Rows*max(1, rank-old.Cols))
	}
	blocks.Combine(ctx, math.Sqrt(square), v, 0, v)
	if old.Cols > 0 {
		blocks.CopyColumns(ctx, v, old, 0, nil)
	}
	state.Factor = v
}

// rebalance shifts the balance by the last assessment: to a lower penalty, which steadies the
// multipliers, while the residual is the lesser part of the gap, and else to a higher one.
func (it *lagrangianIterator) rebalance() {
	switch bounds := it.run.State.Bounds; {
	case !it.assessed:
	case bounds.Infeasibility < bounds.Outlook/2:
		it.balance = min(2*it.balance, 100)
	default:
		it.balance = max(it.balance/1.1, 0.5)
	}
}

// usesAllColumns reports whether no direction among the columns is nearly empty,
// in which case more of them might help.
func usesAllColumns(ctx context.Context, v framework.Block) bool {
	values, err := dense.GramValues(ctx, v)
	return err != nil || values[0] > 0.02*floats.Sum(values)/float64(v.Cols)
}

// review reports false if the last few reviews have found no progress.
func (it *lagrangianIterator) review(ctx context.Context) bool {
	state := it.run.State
	if it.recentGap == 0 || state.Bounds.Outlook < it.recentGap {
		it.recentGap = state.Bounds.Outlook
	}
	if it.steps < max(it.reviewAt, 150) {
		return true
	}
	stuck := it.earlierGap > 0 && it.recentGap > 0.7*it.earlierGap
	it.idle++
	if it.earlierGap == 0 || it.recentGap < 0.9*it.earlierGap {
		it.earlierGap = it.recentGap
		it.idle = 0
	}
	if rank := state.Factor.Cols; stuck && rank < it.maxRank && usesAllColumns(ctx, state.Factor) {
		it.resize(ctx, min(it.maxRank, roundUpToEight(rank*3/2)))
	}
	it.reviewAt = it.steps * 3 / 2
	it.recentGap = 0
	return it.idle < 6
}

func (it *lagrangianIterator) Step(ctx context.Context) (framework.Progress, error) {
	if !it.review(ctx) {
		return framework.Exhausted, nil
	}
	state, d := it.run.State, it.inner
	it.rebalance()
	steps, slope, err := d.minimize(ctx, state.Factor, state.Multipliers, 20+it.steps/20)
	if err != nil {
		return 0, err
	}
	it.steps += max(1, steps)
	// Both sides are about the error that they cause in the objective.
	norm := math.Sqrt(blocks.Dot(ctx, state.Factor, state.Factor))
	change := floats.Distance(d.updated, state.Multipliers, 2) / d.penalty
	primal := change * max(floats.Norm(d.updated, 2), it.size)
	dual := it.balance * slope * norm
	copy(state.Multipliers, d.updated)
	switch {
	case primal > 2*dual:
		d.penalty = min(1.5*d.penalty, 1e12*it.size)
	case dual > 2*primal:
		d.penalty = max(d.penalty/1.2, 1e-4*it.size/it.rowSquare)
	}
	zerolog.Ctx(ctx).Debug().Int("steps", it.steps).Float64("penalty", d.penalty).
		Float64("residual", change).Float64("gradient", slope).Msg("lagrangian")
	if norm > 1e50 {
		return framework.Exhausted, nil
	}
	it.assessed = it.steps >= it.assessAt
	if !it.assessed {
		return framework.Moving, nil
	}
	it.assessAt = it.steps + it.steps/8
	return framework.Settled, nil
}

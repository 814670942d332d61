package optimizers

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

func init() {
	framework.Optimizers.Register("scaling", "the paper's noncommutative matrix scaling, for diagonal constraints",
		func(o *framework.Options) framework.Optimizer {
			const biased = "leave out the correction for the logarithm's bias, as the paper does"
			return Scaling{Biased: o.Bool("biased", false, biased)}
		})
}

// Scaling is the paper's noncommutative matrix scaling for the constraint diag X = b:
//
//	λ ← λ + (log b − log diag X)/β.
//
// It works in stages. The multipliers are averaged over the second half of each, and
// the stage ends with a sample of X at that average. With a fixed β the update is as
// above. Otherwise β doubles from stage to stage, and noisy updates carry momentum.
type Scaling struct {
	// Biased leaves out the correction for E log(estimate) ≠ log E(estimate).
	Biased bool
}

// Start implements [framework.Optimizer].
func (s Scaling) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	if err := requireDiagonal("scaling", run.Problem); err != nil {
		return nil, err
	}
	norms, err := rowNorms(ctx, run.Problem.Cost(), run.Settings.Seed)
	if err != nil {
		return nil, err
	}
	it := &scalingIterator{
		Scaling:  s,
		run:      run,
		share:    framework.ShareOf(run.Problem.Cost()),
		velocity: memory.Make[float64](len(norms)),
	}
	square, err := blocks.Total(ctx, it.share, floats.Dot(norms, norms))
	if err != nil {
		return nil, err
	}
	longest := []float64{floats.Norm(norms, math.Inf(1))}
	if err := it.share.Max(ctx, longest); err != nil {
		return nil, err
	}
	it.schedule = newSchedule(run, cmp.Or(math.Sqrt(square/float64(it.share.Total)), 1), longest[0])
	if run.State.Multipliers == nil {
		// At the optimum λᵢ lies between −‖row i‖₂ and about twice that on most graphs.
		floats.Scale(-1.5, norms)
		run.State.Multipliers = norms
	}
	it.multipliers = memory.Make[float64](len(norms))
	copy(it.multipliers, run.State.Multipliers)
	run.State.Beta = it.beta
	return it, nil
}

type scalingIterator struct {
	Scaling
	schedule
	run      *framework.Run
	share    framework.Share
	estimate framework.Estimate
	// The state holds the average of these multipliers, or a copy until averaging begins.
	multipliers, velocity []float64
}

func (it *scalingIterator) Step(ctx context.Context) (framework.Progress, error) {
	state := it.run.State
	if it.step == it.length && !it.nextStage(state.Bounds) {
		return framework.Exhausted, nil
	}
	it.step++
	last := it.step == it.length
	probes := it.probes
	if last {
		probes = it.sampleProbes(state.Bounds)
		if it.length > 1 {
			copy(it.multipliers, state.Multipliers)
			clear(it.velocity)
		}
	}
	if err := it.run.Estimate(ctx, &it.estimate, it.multipliers, it.beta, probes); err != nil {
		return 0, err
	}
	if last || state.Factor.Cols == 0 {
		if err := it.run.Sample(ctx, &it.estimate); err != nil {
			return 0, err
		}
	}
	state.Beta = it.beta
	if it.estimate.Factor.Cols > 0 {
		framework.Release(ctx, state.Factor)
		state.Factor = it.estimate.Factor
	}
	if err := it.update(ctx); err != nil {
		return 0, err
	}
	weight := 1.0
	if it.estimate.Noise > 0 {
		weight = 1 / float64(max(1, it.step-it.length/2))
	}
	for i, lambda := range it.multipliers {
		state.Multipliers[i] += weight * (lambda - state.Multipliers[i])
	}
	if last {
		return framework.Settled, nil
	}
	return framework.Moving, nil
}

// An entry of diag X this far under the largest is rounding error, or has underflowed.
const smallestRatio = 1e-30

// update moves the multipliers by the latest estimate. Their mean needs no momentum:
// a common shift commutes with C, so one update settles it.
func (it *scalingIterator) update(ctx context.Context) error {
	values := it.estimate.Values
	targets := it.run.Problem.Targets()
	offset := it.estimate.LogScale
	momentum := it.momentum
	if !it.Biased {
		offset -= it.estimate.LogBias
	}
	if it.estimate.Noise == 0 {
		momentum = 0
	}
	total, err := blocks.Total(ctx, it.share, floats.Sum(values))
	if err != nil {
		return err
	}
	floor := max(smallestRatio*total, math.SmallestNonzeroFloat64)
	if it.estimate.Signed { // a negative value has no logarithm, and a small one is mostly noise
		floor = max(floor, 0.3*total/float64(it.share.Total))
		momentum = 0
	}
	logSum := parallel.Sum(ctx, len(values), parallel.Grain(4), func(lo, hi int) float64 {
		for i := lo; i < hi; i++ {
			values[i] = -math.Log(max(values[i], floor) / targets[i])
		}
		return floats.Sum(values[lo:hi])
	})
	mean, err := blocks.Total(ctx, it.share, logSum)
	mean /= float64(it.share.Total)
	for i, value := range values {
		it.velocity[i] = momentum*it.velocity[i] + (value-mean)/it.beta
		it.multipliers[i] += it.velocity[i] + (mean-offset)/it.beta
	}
	return err
}

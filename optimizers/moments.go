package optimizers

import (
	"cmp"
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

func init() {
	framework.Optimizers.Register("moments", "Newton's method on Chebyshev moments, for the constraint Tr X = k",
		func(*framework.Options) framework.Optimizer { return Moments{} })
}

// Moments finds the μ at which X = F(C − μ) has trace k. The moments Tr Tⱼ(C) do not depend on μ, so one
// pass gives the trace for every μ, and Newton's method needs no products. Each further iteration
// adds fresh probes to the moments. It uses the settings' Probe, and no estimator or matrix function.
type Moments struct{}

// Start implements [framework.Optimizer].
func (Moments) Start(_ context.Context, run *framework.Run) (framework.Iterator, error) {
	return levelMethod{name: "moments", stageLength: 8, start: startMoments}.begin(run)
}

func startMoments(run *framework.Run, equation chebyshev.Filling) framework.Iterator {
	return &momentsIterator{Filling: equation, run: run}
}

type momentsIterator struct {
	chebyshev.Filling
	run       *framework.Run
	pooled    chebyshev.Moments
	settledAt int // probes
}

func (it *momentsIterator) Step(ctx context.Context) (framework.Progress, error) {
	settings, state := &it.run.Settings, it.run.State
	state.Draws++
	r := chebyshev.Start(ctx, it.run.Problem.Cost(), it.On, settings.Probe,
		framework.Draw{Seed: settings.Seed, Index: state.Draws}, cmp.Or(settings.Probes, defaultProbes))
	defer r.Close(ctx)
	// The bound on the truncation is far from tight, so a degree that is a little low does no harm.
	truncation, needed := errorShare*settings.Gap, 0
	var err error
	if it.pooled.Probes > 0 {
		needed, err = it.DegreeFor(ctx, state.Multipliers[0], 5*truncation)
	}
	switch {
	case err != nil:
	case needed > it.pooled.Degree():
		it.pooled, it.settledAt = chebyshev.Moments{}, 0
		if err = r.Extend(ctx, needed*5/4); err == nil {
			_, _, err = it.Resolve(ctx, r, truncation, chebyshev.MaxDegree)
		}
	default:
		err = r.Extend(ctx, it.pooled.Degree())
	}
	if err != nil {
		return 0, err
	}
	it.pooled = it.pooled.Plus(r.Moments())
	measure := it.pooled.Sharp()
	state.Multipliers = []float64{it.Level(measure)}
	_, stderr := measure.Trace(it.Occupation(state.Multipliers[0]))
	if settings.Iterations > 0 || stderr > errorShare*settings.Gap*it.Count || it.pooled.Probes < 2*it.settledAt {
		return framework.Moving, nil
	}
	it.settledAt = it.pooled.Probes
	return framework.Settled, nil
}

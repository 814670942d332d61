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

// Moments finds the μ at which X = F(C − μ) has trace k, for the Fermi–Dirac function F. It expands F in Chebyshev
// polynomials, as the kernel polynomial method does (Weiße, Wellein, Alvermann and Fehske, 2006):
//
//	Tr F(C − μ) = Σ cⱼ(μ)·Tr Tⱼ(C).
//
// The moments Tr Tⱼ(C) do not depend on μ, so one pass gives the trace for every μ, and Newton's method needs no
// products. Each further iteration adds fresh probes to the moments. It uses the settings' Probe. It needs no
// estimator or matrix function, except to sample X for a general program with large blocks.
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
	pooled    chebyshev.Moments // of all passes so far, which have one degree
	settledAt int               // the probes at the last assessment
}

func (it *momentsIterator) Step(ctx context.Context) (framework.Progress, error) {
	settings, state := &it.run.Settings, it.run.State
	state.Draws++
	draw := framework.Draw{Seed: settings.Seed, Index: state.Draws}
	probes := cmp.Or(settings.Probes, defaultProbes)
	pass := chebyshev.Start(ctx, it.run.Problem.Cost(), it.On, settings.Probe, draw, probes)
	defer pass.Close(ctx)
	if err := it.extend(ctx, pass); err != nil {
		return 0, err
	}
	it.pooled = it.pooled.Plus(pass.Moments())
	measure := it.pooled.Sharp()
	state.Multipliers = []float64{it.Level(measure)}
	_, stderr := measure.Trace(it.Occupation(state.Multipliers[0]))
	noisy := stderr > errorShare*settings.Gap*it.Count
	if settings.Iterations > 0 || noisy || it.pooled.Probes < 2*it.settledAt {
		return framework.Moving, nil
	}
	it.settledAt = it.pooled.Probes
	return framework.Settled, nil
}

// extend takes a pass to the degree of the pooled moments. If that is too low for the present μ, it discards them
// and goes as far as is needed.
func (it *momentsIterator) extend(ctx context.Context, pass *chebyshev.Recurrence) (err error) {
	truncation := errorShare * it.run.Settings.Gap
	needed := 0
	if it.pooled.Probes > 0 {
		// The bound on the truncation is far from tight, so a degree that is a little low does no harm.
		needed, err = it.DegreeFor(ctx, it.run.State.Multipliers[0], 5*truncation)
		if err != nil {
			return err
		}
	}
	if needed <= it.pooled.Degree() {
		return pass.Extend(ctx, it.pooled.Degree())
	}
	it.pooled = chebyshev.Moments{}
	it.settledAt = 0
	if err := pass.Extend(ctx, needed*5/4); err != nil {
		return err
	}
	_, _, err = it.Resolve(ctx, pass, truncation, chebyshev.MaxDegree)
	return err
}

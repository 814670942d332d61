package embedding

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/session"
)

// solve chooses k and β where the caller has not, and has the optimizer find μ.
func (p *Projector) solve(ctx context.Context) error {
	settings := p.options.Settings
	if p.isSmall() {
		ctx = session.Begin(ctx, 1)
		settings.Threads = 1
	}
	if err := p.chooseCountAndBeta(ctx); err != nil {
		return err
	}
	settings.Beta = p.problem.beta
	effort := p.newEffortRule(ctx)
	if settings.Gap == 0 {
		settings.Gap = DefaultTolerance
		p.problem.budget = p.budget()
		if settings.Iterations == 0 {
			settings.Stop = framework.AnyOf(settings.Stop, effort.stop)
		}
	}

	solved, err := framework.Solve(ctx, p.problem, settings)
	if err := cmp.Or(effort.err, err); err != nil {
		return err
	}
	if !p.problem.wasChecked() {
		return cmp.Or[error](ctx.Err(), errNoMu)
	}
	p.Mu = solved.Multipliers[0]
	p.Beta = settings.Beta
	p.Iterations = solved.Iteration
	p.measure(p.problem.checked)
	p.Reason = p.verdict(solved.Reason)
	zerolog.Ctx(ctx).Info().Float64("mu", p.Mu).Float64("beta", p.Beta).Float64("trace", p.Trace).
		Dur("elapsed_ms", time.Since(p.began)).Msg("level")
	return nil
}

func (p *Projector) chooseCountAndBeta(ctx context.Context) (err error) {
	const degree = 128
	if p.K == Auto {
		if err := p.chooseCount(ctx, degree, p.productsFor(countingWork)); err != nil {
			return err
		}
	}
	e := p.problem
	e.k = float64(p.K)
	e.beta = p.options.Beta
	if e.beta == 0 {
		e.beta, err = e.chooseBeta(ctx, p.options.Seed, p.options.maxBeta)
	}
	return err
}

func (p *Projector) chooseCount(ctx context.Context, degree int, budget int64) error {
	moments, err := p.problem.survey(ctx, p.options.Seed, degree, budget)
	if err != nil {
		return err
	}
	count, stderr := countUnderWidestGap(moments)
	p.K = min(int(math.Round(count)), p.problem.rows())
	const text = "k = %d was chosen: %.1f ± %.1f eigenvalues lie under the widest gap in the spectrum"
	p.Notes = append(p.Notes, fmt.Sprintf(text, p.K, count, stderr))
	return nil
}

// verdict turns the solve's reason into the result's. If no tolerance was asked for, the check of the trace had a
// limited effort, and may be too noisy to pass even the exact μ. Then only a miss beyond its noise is a shortfall.
func (p *Projector) verdict(reason framework.Reason) framework.Reason {
	const errorsAllowed = 6
	ranOut := reason == enoughWork || reason == framework.IterationLimit || reason == framework.Stalled
	switch {
	case p.options.Gap > 0 || !ranOut:
		return reason
	case p.problem.isWithin(p.Trace, errorsAllowed*p.TraceError):
		return framework.Converged
	case reason == enoughWork:
		return framework.ProductLimit
	}
	return reason
}

// solveCoarsely takes a few dozen products a probe, at a low β. It is for a run whose time is up.
func (p *Projector) solveCoarsely(ctx context.Context) error {
	const degree = 48
	if p.K == Auto {
		if err := p.chooseCount(ctx, degree, 0); err != nil {
			return err
		}
	}
	e := p.problem
	e.k = float64(p.K)
	p.Beta = min(softestEdge/e.spectrum.Width(), cmp.Or(p.options.Beta, math.MaxFloat64))
	pass := e.startPass(ctx, p.options.Seed, 0)
	defer pass.Close(ctx)
	mu, _, err := e.filling(p.Beta).Resolve(ctx, pass, DefaultTolerance, degree)
	if err != nil {
		return err
	}
	p.Mu = mu
	check, err := e.survey(ctx, p.options.Seed, pass.Degree(), 0)
	if err != nil {
		return err
	}
	p.measure(check)
	return nil
}

// measure fills in the trace and the sum. For any μ, the sum is at least the free energy
// kμ − Tr log(1 + exp(−β(C − μ)))/β, and where Tr X = k it is at most Tr[C·X].
// Their errors are nearly opposite, so the estimate is their mean.
func (p *Projector) measure(moments chebyshev.Moments) {
	m := moments.Sharp()
	filling := p.problem.filling(p.Beta)
	p.Trace, p.TraceError = m.Trace(filling.Occupation(p.Mu))

	mu := filling.Level(m)
	energy := func(x float64) float64 { return (x - mu) * filling.At(x-mu) }
	freeEnergy := func(x float64) float64 { return chebyshev.FreeEnergy(p.Beta, x-mu) }
	_, stderr := m.Trace(func(x float64) float64 { return (energy(x) + freeEnergy(x)) / 2 })
	low, _ := m.Trace(freeEnergy)
	high, _ := m.Trace(energy)
	least := float64(p.K) * (p.problem.spectrum.Low - mu)
	low = max(low, least)
	high = max(high, least)
	p.Sum = float64(p.K)*mu + (low+high)/2
	// The softness counts as an error that is uniform between the two.
	p.SumError = math.Hypot(stderr, (high-low)/math.Sqrt(12))
}

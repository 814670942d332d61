package optimizers

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/entrosdp/entrosdp/framework"
)

func init() {
	framework.Optimizers.Register("lbfgs", "gonum's L-BFGS on the exact dual, for small blocks and many constraints",
		func(*framework.Options) framework.Optimizer { return LBFGS{} })
}

// LBFGS maximizes the regularized dual by gonum's L-BFGS, with values and gradients from an eigendecomposition
// of each block. One iteration is a stage of up to 200 of its steps, after which β triples. The multiplier of an inequality
// is the negative square of a free variable. It uses no estimator or matrix function.
type LBFGS struct{}

// Start implements [framework.Optimizer].
func (LBFGS) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	dual, err := newExactDual(ctx, "lbfgs", run)
	if err != nil {
		return nil, err
	}
	it := &lbfgsIterator{exactDual: dual}
	if it.point, err = it.first(ctx); err == nil {
		it.publish(it.point)
	}
	return it, err
}

type lbfgsIterator struct {
	exactDual
	stages
	point   *dualPoint
	started bool
}

func (it *lbfgsIterator) Step(ctx context.Context) (framework.Progress, error) {
	fixed, before := it.run.Settings.Beta, floats.Norm(it.point.gradient, 2)
	final := it.point.beta == fixed
	if it.started && !final {
		if fixed == 0 && it.exhausted(it.run.State.Bounds.Outlook, 0.9, 4) {
			return framework.Exhausted, nil
		}
		beta := it.point.beta
		if err := it.cool(ctx, fixed); err != nil {
			return 0, err
		}
		if it.point.beta == beta { // X would overflow at any higher β
			return framework.Exhausted, nil
		}
	}
	it.started = true
	err := it.maximize(ctx)
	if it.publish(it.point); final && !(floats.Norm(it.point.gradient, 2) < 0.9*before) {
		return framework.Exhausted, err
	}
	if fixed > 0 && it.point.beta != fixed {
		return framework.Moving, err
	}
	return framework.Settled, err
}

// cool raises β by up to three times, as far as X stays finite.
func (it *lbfgsIterator) cool(ctx context.Context, fixed float64) error {
	from := it.point
	for growth := 3.0; growth > 1.001; growth = math.Sqrt(growth) {
		beta := growth * from.beta
		if fixed > 0 {
			beta = min(beta, fixed)
		}
		to := it.heated(from.Eigensystem, from.multipliers, beta)
		if !math.IsInf(to.value, 0) && floats.Max(to.occupied) < 1e3*max(1, floats.Max(from.occupied)) {
			it.point = to
			return it.measure(ctx, to)
		}
	}
	return nil
}

// maximize works on x = β·λ and β·g, which keeps the steps of one size at any β. It keeps the best point that it meets.
func (it *lbfgsIterator) maximize(ctx context.Context) (err error) {
	beta, origin := it.point.beta, it.point.value
	start := floats.ScaleTo(make([]float64, len(it.point.multipliers)), beta, it.point.multipliers)
	for _, k := range it.Inequalities {
		start[k] = math.Sqrt(max(-start[k], 1e-2))
	}
	var latest *dualPoint
	evaluate := func(x []float64) {
		multipliers := floats.ScaleTo(make([]float64, len(x)), 1/beta, x)
		for _, k := range it.Inequalities {
			multipliers[k] = -x[k] * x[k] / beta
		}
		if latest != nil && slices.Equal(latest.multipliers, multipliers) {
			return
		}
		if latest = nil; err == nil && floats.Norm(multipliers, 1) < 1e30 {
			latest, err = it.at(ctx, multipliers, beta)
		}
		if latest != nil && !math.IsInf(latest.value, 0) {
			if err = it.measure(ctx, latest); err == nil && latest.value >= it.point.value {
				it.point = latest
			}
			return
		}
		latest = &dualPoint{value: math.Inf(-1), gradient: make([]float64, len(x))}
	}
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			evaluate(x)
			return min(-beta*(latest.value-origin), 1e200)
		},
		Grad: func(gradient, x []float64) {
			evaluate(x)
			floats.ScaleTo(gradient, -1, latest.gradient)
			for _, k := range it.Inequalities {
				gradient[k] *= -2 * x[k]
			}
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, cmp.Or(err, ctx.Err()) },
	}
	if len(start) > 0 {
		threshold := 1e-2 * it.run.Settings.Gap
		if beta == it.run.Settings.Beta {
			threshold = 1e-12
		}
		limits := &optimize.Settings{
			MajorIterations:   200,
			FuncEvaluations:   10000, // a line search has no limit of its own
			GradientThreshold: threshold,
			Converger:         optimize.NeverTerminate{},
		}
		// A line search that fails only ends the stage.
		_, _ = optimize.Minimize(problem, start, limits, &optimize.LBFGS{Store: 30})
	}
	return cmp.Or(err, ctx.Err())
}

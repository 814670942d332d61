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

// LBFGS maximizes the regularized dual b·λ + Tr φ(C − λ·A) by gonum's L-BFGS (Liu and Nocedal, 1989), with values and
// gradients from an eigendecomposition of each block. One iteration is a stage of up to 200 of its steps, after which
// β triples. The multiplier of an inequality is the negative square of a free variable, and so keeps its sign.
// It uses no estimator or matrix function.
type LBFGS struct{}

// Start implements [framework.Optimizer].
func (LBFGS) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	dual, err := newExactDual(ctx, "lbfgs", run)
	if err != nil {
		return nil, err
	}
	it := &lbfgsIterator{exactDual: dual}
	it.point, err = it.first(ctx)
	if err != nil {
		return nil, err
	}
	it.publish(it.point)
	return it, nil
}

type lbfgsIterator struct {
	exactDual
	stallWatch
	point   *dualPoint
	started bool
}

func (it *lbfgsIterator) Step(ctx context.Context) (framework.Progress, error) {
	fixed := it.run.Settings.Beta
	before := floats.Norm(it.point.gradient, 2)
	final := it.point.beta == fixed
	if it.started && !final {
		if fixed == 0 && it.exhausted(it.run.State.Bounds.Outlook, 0.9, 4) {
			return framework.Exhausted, nil
		}
		beta := it.point.beta
		if err := it.raiseBeta(ctx, fixed); err != nil {
			return 0, err
		}
		if it.point.beta == beta { // X would overflow at any higher β
			return framework.Exhausted, nil
		}
	}
	it.started = true
	err := it.maximize(ctx)
	it.publish(it.point)
	if final && !(floats.Norm(it.point.gradient, 2) < 0.9*before) {
		return framework.Exhausted, err
	}
	if fixed > 0 && it.point.beta != fixed {
		return framework.Moving, err
	}
	return framework.Settled, err
}

// raiseBeta raises β by up to three times, as far as X stays finite.
func (it *lbfgsIterator) raiseBeta(ctx context.Context, fixed float64) error {
	from := it.point
	for growth := 3.0; growth > 1.001; growth = math.Sqrt(growth) {
		beta := growth * from.beta
		if fixed > 0 {
			beta = min(beta, fixed)
		}
		to := it.atBeta(from.Eigensystem, from.multipliers, beta)
		if !math.IsInf(to.value, 0) && floats.Max(to.occupied) < 1e3*max(1, floats.Max(from.occupied)) {
			it.point = to
			return it.measure(ctx, to)
		}
	}
	return nil
}

// maximize runs one stage, and keeps the best point that it meets.
func (it *lbfgsIterator) maximize(ctx context.Context) error {
	beta := it.point.beta
	start := floats.ScaleTo(make([]float64, len(it.point.multipliers)), beta, it.point.multipliers)
	if len(start) == 0 {
		return ctx.Err()
	}
	for _, k := range it.Inequalities {
		start[k] = math.Sqrt(max(-start[k], 1e-2))
	}
	f := &lbfgsObjective{it: it, beta: beta, origin: it.point.value}
	problem := optimize.Problem{
		Func:   func(x []float64) float64 { return f.value(ctx, x) },
		Grad:   func(gradient, x []float64) { f.gradient(ctx, gradient, x) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, cmp.Or(f.err, ctx.Err()) },
	}
	limits := &optimize.Settings{
		MajorIterations:   200,
		FuncEvaluations:   10000, // a line search has no limit of its own
		GradientThreshold: 1e-2 * it.run.Settings.Gap,
		Converger:         optimize.NeverTerminate{},
	}
	if beta == it.run.Settings.Beta {
		limits.GradientThreshold = 1e-12
	}
	// A line search that fails only ends the stage.
	_, _ = optimize.Minimize(problem, start, limits, &optimize.LBFGS{Store: 30})
	return cmp.Or(f.err, ctx.Err())
}

// lbfgsObjective is −β·(dual − origin) as a function of x = β·λ, which keeps the steps of one size at any β.
// For an inequality, β·λ = −x².
type lbfgsObjective struct {
	it           *lbfgsIterator
	beta, origin float64
	latest       *dualPoint // gonum asks for the value and the gradient apart
	err          error
}

func (f *lbfgsObjective) value(ctx context.Context, x []float64) float64 {
	f.evaluate(ctx, x)
	return min(-f.beta*(f.latest.value-f.origin), 1e200)
}

func (f *lbfgsObjective) gradient(ctx context.Context, gradient, x []float64) {
	f.evaluate(ctx, x)
	floats.ScaleTo(gradient, -1, f.latest.gradient)
	for _, k := range f.it.Inequalities {
		gradient[k] *= -2 * x[k]
	}
}

// evaluate sets the latest point. One that cannot be evaluated gets the value −∞.
func (f *lbfgsObjective) evaluate(ctx context.Context, x []float64) {
	multipliers := floats.ScaleTo(make([]float64, len(x)), 1/f.beta, x)
	for _, k := range f.it.Inequalities {
		multipliers[k] = -x[k] * x[k] / f.beta
	}
	if f.latest != nil && slices.Equal(f.latest.multipliers, multipliers) {
		return
	}
	f.latest = nil
	if f.err == nil && floats.Norm(multipliers, 1) < 1e30 {
		f.latest, f.err = f.it.at(ctx, multipliers, f.beta)
	}
	if f.latest == nil || math.IsInf(f.latest.value, 0) {
		f.latest = &dualPoint{value: math.Inf(-1), gradient: make([]float64, len(x))}
		return
	}
	f.err = f.it.measure(ctx, f.latest)
	if f.err == nil && f.latest.value >= f.it.point.value {
		f.it.point = f.latest
	}
}

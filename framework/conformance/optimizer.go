package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// Problem checks that the Hamiltonian is an operator equal to C − λ·A for the A that Measure uses.
func Problem(ctx context.Context, problem framework.Problem) error {
	n, m := problem.Cost().Dim(), problem.Len()
	if len(problem.Targets()) != m {
		return fmt.Errorf("%d targets for %d constraints", len(problem.Targets()), m)
	}
	multipliers, measured := gaussian(ctx, m, 1, framework.Float64, 1).Float64, make([]float64, m)
	h, err := problem.Hamiltonian(multipliers)
	if err != nil {
		return err
	}
	v, hv, cv := gaussian(ctx, n, 3, framework.Float64, 2), framework.NewBlock(n, 3, framework.Float64), framework.NewBlock(n, 3, framework.Float64)
	err = errors.Join(Operator(ctx, h), framework.Apply(ctx, h, hv, v), framework.Apply(ctx, problem.Cost(), cv, v), problem.Measure(ctx, measured, v, v))
	if err != nil {
		return err
	}
	difference, size := 0.0, 0.0
	for i, x := range v.Float64 {
		difference += x * (hv.Float64[i] - cv.Float64[i])
		size += math.Abs(x * hv.Float64[i])
	}
	for k, lambda := range multipliers {
		difference += lambda * measured[k]
	}
	if !(math.Abs(difference) <= 1e-10*size) {
		return fmt.Errorf("the Hamiltonian and C − λ·A differ by %g on a random block", difference)
	}
	return nil
}

// Optimizer checks that the settings' optimizer reaches their gap on a problem with
// a known optimum, keeps the bounds around it, gives the same result on one
// thread as on all, and stops cleanly when it is cancelled.
func Optimizer(ctx context.Context, problem framework.Problem, settings framework.Settings, optimum float64) error {
	var results [3]framework.Result
	for trial := range results {
		want, running := framework.Converged, ctx
		if settings.Threads = trial; trial == 2 {
			cancellable, cancel := context.WithCancel(ctx)
			cancel()
			want, running = framework.Interrupted, cancellable
		}
		result, err := framework.Solve(running, problem, settings)
		if err != nil {
			return err
		}
		if b, slack := result.Bounds, 1e-12*math.Abs(optimum); result.Reason != want || !(b.Dual <= optimum+slack && optimum-slack <= b.Primal) {
			return fmt.Errorf("stopped as %q with bounds %g and %g; want %q around %g", result.Reason, b.Dual, b.Primal, want, optimum)
		}
		results[trial] = result
	}
	if all, one := results[0].Bounds, results[1].Bounds; all.Primal != one.Primal || all.Dual != one.Dual {
		return errors.New("the result depends on the number of threads, or on an earlier solve")
	}
	return nil
}

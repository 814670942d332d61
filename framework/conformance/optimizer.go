package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// Optimizer checks that the settings' optimizer reaches their gap on a problem with
// a known optimum, keeps the bounds around it, gives the same result on one
// thread as on all, and stops cleanly when it is cancelled.
func Optimizer(ctx context.Context, problem framework.Problem, settings framework.Settings, optimum float64) error {
	solve := func(ctx context.Context, threads int, want framework.Reason) (framework.Bounds, error) {
		settings.Threads = threads
		result, err := framework.Solve(ctx, problem, settings)
		if err != nil {
			return framework.Bounds{}, err
		}
		b := result.Bounds
		slack := 1e-12 * math.Abs(optimum)
		bracketed := b.Dual <= optimum+slack && optimum-slack <= b.Primal
		if result.Reason != want || !bracketed {
			return b, fmt.Errorf("stopped as %q with bounds %g and %g; want %q around %g",
				result.Reason, b.Dual, b.Primal, want, optimum)
		}
		return b, nil
	}
	all, err := solve(ctx, allCores, framework.Converged)
	if err != nil {
		return err
	}
	one, err := solve(ctx, 1, framework.Converged)
	if err != nil {
		return err
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := solve(cancelled, 2, framework.Interrupted); err != nil {
		return err
	}
	if all.Primal != one.Primal || all.Dual != one.Dual {
		return errors.New("the result depends on the number of threads, or on an earlier solve")
	}
	return nil
}

// allCores is the number of threads that sets no limit.
const allCores = 0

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
	if problem == nil {
		return errors.New("there is no problem to check")
	}
	n, m := problem.Cost().Dim(), problem.Len()
	if len(problem.Targets()) != m {
		return fmt.Errorf("%d targets for %d constraints", len(problem.Targets()), m)
	}
	multipliers := gaussian(ctx, m, 1, framework.Float64, 1).Float64
	h, err := problem.Hamiltonian(multipliers)
	if err != nil {
		return err
	}
	const width = 3
	v := gaussian(ctx, n, width, framework.Float64, 2)
	hv := framework.NewBlock(n, width, framework.Float64)
	cv := framework.NewBlock(n, width, framework.Float64)
	measured := make([]float64, m)
	err = errors.Join(
		Operator(ctx, h),
		framework.Apply(ctx, h, hv, v),
		framework.Apply(ctx, problem.Cost(), cv, v),
		problem.Measure(ctx, measured, v, v),
	)
	if err != nil {
		return err
	}

	// Tr[Vᵀ·(H − C)·V] + Σ λₖ·Tr[Vᵀ·Aₖ·V] must vanish.
	var difference, size float64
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

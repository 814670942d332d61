// The square-root estimator is that of Lindsey, "Fast randomized entropically regularized semidefinite programming".
// With V = √X·Z for N probes, V·Vᵀ/N has the mean X and is positive semidefinite. So a diagonal entry has the same
// relative error however small it is, and for Gaussian probes it is the true entry times χ²(N)/N.

package estimators

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/entrosdp/entrosdp/framework"
)

func init() {
	framework.Estimators.Register("sqrt-hutchinson", "Hutchinson's estimator on the square root of X, as in the paper",
		func(*framework.Options) framework.Estimator { return SquareRoot{} })
}

// SquareRoot estimates Tr[A·X] by Tr[Vᵀ·A·V]/N, where V = √X·Z for N probes Z.
// For A ⪰ 0 the estimate is never negative, and its relative standard deviation is at most √(2/N).
type SquareRoot struct{}

// Estimate implements [framework.Estimator].
func (SquareRoot) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if err := check(q); err != nil {
		return err
	}
	probes := drawProbes(ctx, q, q.Precision)
	defer framework.Release(ctx, probes)
	p, logScale, err := sample(ctx, q, probes, true)
	if err != nil {
		return err
	}
	resetEstimate(out, q, logScale-math.Log(float64(q.Probes)), q.Probes)
	out.Factor = p.right
	// This is exact for Gaussian probes, and for others as far as a row of √X has many entries.
	half := float64(q.Probes) / 2
	out.LogBias = mathext.Digamma(half) - math.Log(half)
	if err := p.measure(ctx, out.Values, q.Of); err != nil || !q.Errors {
		return err
	}
	out.Errors, err = errorsOfSum(ctx, q.Of, p)
	return err
}

package estimators

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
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
	if q.Probes < 1 || q.Probe == nil || q.MatrixFunction == nil || q.X.H == nil || q.Of == nil {
		return errors.New("the square-root estimator needs an operator, observables, a matrix function, a probe and at least one column")
	}
	probes := framework.Borrow(ctx, q.X.H.Dim(), q.Probes, q.Precision)
	defer framework.Release(ctx, probes)
	q.Probe.Fill(ctx, probes, framework.Draw{Seed: q.Seed, Index: q.Draw, FirstRow: framework.ShareOf(q.X.H).First})
	sample := framework.Borrow(ctx, probes.Rows, probes.Cols, q.Precision)
	applied, err := q.MatrixFunction.Apply(ctx, sample, q.X.Root(), probes)
	if err != nil {
		return err
	}
	half := float64(q.Probes) / 2
	*out = framework.Estimate{
		Values:   resized(out.Values, q.Of.Len()),
		LogScale: 2*applied.LogScale - math.Log(float64(q.Probes)),
		Noise:    math.Sqrt(1 / half),
		// Exact for Gaussian probes, and for others as far as a row of √X has many entries.
		LogBias: mathext.Digamma(half) - math.Log(half),
		Factor:  sample,
	}
	return q.Of.Measure(ctx, out.Values, sample, sample)
}

func resized(values []float64, n int) []float64 {
	if cap(values) < n {
		return memory.Make[float64](n)
	}
	return values[:n]
}

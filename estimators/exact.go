// With the eigendecomposition X = U·diag(w)·Uᵀ, Tr[A·X] is the measurement of U against U·diag(w). If no weight is
// negative, U·diag(√w) stands on both sides, and is the factor of X as well. The only error is rounding.

package estimators

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/spectral"
)

func init() {
	framework.Estimators.Register("exact", "eigendecomposition without probes, for up to 2000 rows",
		func(*framework.Options) framework.Estimator { return Exact{} })
}

// Exact measures X through an eigendecomposition. It takes up to 2000 rows, and
// uses neither the query's probe nor its matrix function.
type Exact struct{}

// Estimate implements [framework.Estimator].
func (Exact) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if q.X.H == nil || q.X.F == nil || q.Of == nil {
		return errors.New("the exact estimator needs an operator, a function and observables")
	}
	x, err := spectral.Diagonalize(ctx, q.X)
	if err != nil {
		return err
	}
	n := q.X.H.Dim()
	resetEstimate(out, q, x.LogScale, 0)
	weights := x.Values
	peak := floats.Norm(weights, math.Inf(1))
	p := pair{left: eigenvectors(x), right: framework.Borrow(ctx, n, n, framework.Float64)}
	out.Signed = floats.Min(weights) < 0
	if !out.Signed {
		for i, weight := range weights {
			weights[i] = math.Sqrt(weight)
		}
		p.left = p.right
		out.Factor = p.right
	}
	blocks.View(p.right).Mul(x.U, mat.NewDiagDense(n, weights))
	if err := p.measure(ctx, out.Values, q.Of); err != nil || !q.Errors {
		return err
	}
	// Rounding is in each eigenvalue, and in each eigenvector against the largest.
	out.Errors, err = measureDrift(ctx, q.Of, x)
	for k, value := range out.Values {
		ofVectors := x.Error * math.Sqrt(math.Abs(value)) * math.Sqrt(max(math.Abs(value), peak))
		out.Errors[k] = math.Abs(out.Errors[k]) + ofVectors
	}
	return err
}

func eigenvectors(x spectral.System) framework.Block {
	n := len(x.Values)
	return framework.Block{Rows: n, Cols: n, Float64: x.U.RawMatrix().Data}
}

// measureDrift measures U·diag(drift)·Uᵀ, which is how far the rounding of the eigenvalues can move X.
func measureDrift(ctx context.Context, of framework.Observables, x spectral.System) ([]float64, error) {
	n := len(x.Values)
	vectors := eigenvectors(x)
	weighted := vectors.Clone()
	for i := range n {
		floats.Mul(weighted.Float64[i*n:][:n], x.Drift)
	}
	drift := make([]float64, of.Len())
	return drift, of.Measure(ctx, drift, vectors, weighted)
}

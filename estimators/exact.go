package estimators

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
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
	root, err := dense.Diagonalize(ctx, q.X.Root())
	if err != nil {
		return err
	}
	n := q.X.H.Dim()
	factor := framework.Borrow(ctx, n, n, framework.Float64)
	dense.View(factor).Mul(root.U, mat.NewDiagDense(n, root.Values))
	*out = framework.Estimate{Values: resized(out.Values, q.Of.Len()), LogScale: 2 * root.LogScale, Factor: factor}
	return q.Of.Measure(ctx, out.Values, factor, factor)
}

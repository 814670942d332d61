package estimators

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func init() {
	framework.Estimators.Register("hutchinson", "Hutchinson's plain estimator, and that of Bekas and Saad for a diagonal",
		func(*framework.Options) framework.Estimator { return Hutchinson{} })
}

// Hutchinson estimates Tr[A·X] by Tr[Zᵀ·A·X·Z]/N, for any X. For a diagonal it divides each entry by Σzᵢ² in place of N (Bekas, Kokiopoulou
// and Saad, 2007). The error of an entry follows the rest of its row, so it can be far larger than the entry.
type Hutchinson struct{}

// Estimate implements [framework.Estimator].
func (Hutchinson) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if err := check(q); err != nil {
		return err
	}
	p, logScale, err := sample(ctx, q, draw(ctx, q, q.Precision), false)
	defer p.release(ctx)
	if err != nil {
		return err
	}
	begin(out, q, logScale-math.Log(float64(q.Probes)), q.Probes)
	out.Signed, err = true, q.Of.Measure(ctx, out.Values, p.left, p.right)
	switch {
	case err != nil:
	case isDiagonal(q.Of):
		err = regress(ctx, out, p, q.Errors)
	case q.Errors:
		out.Errors, err = errorsOfSum(ctx, q.Of, p)
	}
	return err
}

// regress fits (X·z)ᵢ = Xᵢᵢ·zᵢ + noise in each row.
func regress(ctx context.Context, out *framework.Estimate, p pair, withErrors bool) error {
	probes, weights := float64(p.left.Cols), make([]float64, len(out.Values))
	blocks.RowDots(ctx, weights, p.left, p.left)
	if withErrors {
		if probes < 2 {
			return errTooFewProbes
		}
		out.Errors = make([]float64, len(weights))
		blocks.RowDots(ctx, out.Errors, p.right, p.right)
		for i, weight := range weights {
			out.Errors[i] = (out.Errors[i] - out.Values[i]*out.Values[i]/weight) / weight
		}
		rootOf(out.Errors, probes*probes/(probes-1), p.left.Cols-1)
	}
	for i, weight := range weights {
		out.Values[i] *= probes / weight
	}
	return nil
}

// Hutchinson's estimator (1989) is the mean of zᵀ·A·X·z over N probes z. For a diagonal, Bekas, Kokiopoulou and
// Saad (2007) take Σ zᵢ·(X·z)ᵢ / Σ zᵢ², the least-squares fit of (X·z)ᵢ = Xᵢᵢ·zᵢ + noise. The two agree for
// probes of ±1. For others the fit removes the noise that the entry itself would cause.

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

// Hutchinson estimates Tr[A·X] by Tr[Zᵀ·A·X·Z]/N, for any X. For a diagonal it divides each entry by Σzᵢ² in place
// of N. The error of an entry follows the rest of its row, so it can be far larger than the entry.
type Hutchinson struct{}

// Estimate implements [framework.Estimator].
func (Hutchinson) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if err := check(q); err != nil {
		return err
	}
	p, logScale, err := sample(ctx, q, drawProbes(ctx, q, q.Precision), false)
	defer p.release(ctx)
	if err != nil {
		return err
	}
	resetEstimate(out, q, logScale-math.Log(float64(q.Probes)), q.Probes)
	out.Signed = true
	if err := p.measure(ctx, out.Values, q.Of); err != nil {
		return err
	}
	if isDiagonal(q.Of) {
		return fitDiagonal(ctx, out, p, q.Errors)
	}
	if q.Errors {
		out.Errors, err = errorsOfSum(ctx, q.Of, p)
	}
	return err
}

// fitDiagonal turns the sums Σ zᵢ·(X·z)ᵢ into N times the fit, whose residuals give the errors.
func fitDiagonal(ctx context.Context, out *framework.Estimate, p pair, withErrors bool) error {
	probes := float64(p.left.Cols)
	weights := make([]float64, len(out.Values)) // Σ zᵢ²
	blocks.RowDots(ctx, weights, p.left, p.left)
	if withErrors {
		if probes < 2 {
			return errTooFewProbes
		}
		out.Errors = make([]float64, len(weights))
		blocks.RowDots(ctx, out.Errors, p.right, p.right)
		for i, weight := range weights {
			residualSquares := out.Errors[i] - out.Values[i]*out.Values[i]/weight
			out.Errors[i] = residualSquares / weight
		}
		toStandardErrors(out.Errors, probes*probes/(probes-1), p.left.Cols-1)
	}
	for i, weight := range weights {
		out.Values[i] *= probes / weight
	}
	return nil
}

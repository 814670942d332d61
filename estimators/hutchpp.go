// Hutch++ is the estimator of Meyer, Musco, Musco and Woodruff (2021). With an orthonormal basis Q of X·S for a
// third of the probes S, and r further probes that are projected off it, G = (I − Q·Qᵀ)·Z,
//
//	Tr[A·X] ≈ Tr[Qᵀ·A·X·Q] + Tr[Gᵀ·A·X·G]/r.
//
// Both terms are measured at once, on the block [Q, G/√r]. Only the second has noise.

package estimators

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
)

func init() {
	framework.Estimators.Register("hutch++", "Hutchinson's estimator after the top of the spectrum is taken out",
		func(*framework.Options) framework.Estimator { return HutchPlusPlus{} })
	framework.Estimators.Register("sqrt-hutch++", "the same on the square root of X, which is never negative",
		func(*framework.Options) framework.Estimator { return HutchPlusPlus{Root: true} })
}

// HutchPlusPlus is Hutch++. A third of the probes finds a basis Q for the top of the spectrum, a third
// measures X on Q, and the rest, G, samples it on the complement. It works in float64.
type HutchPlusPlus struct {
	// Root measures √X·Q and √X·G in the way of [SquareRoot].
	Root bool
}

// Estimate implements [framework.Estimator].
func (h HutchPlusPlus) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if err := checkDeflated(q); err != nil {
		return err
	}
	share := framework.ShareOf(q.X.H)
	if q.Probes >= share.Total {
		return onWholeSpace(ctx, out, q, h.Root)
	}
	rank := q.Probes / 3
	rest := q.Probes - 2*rank
	probes := drawProbes(ctx, q, framework.Float64)
	sketch, _, err := sample(ctx, q, copyColumns(ctx, probes, 0, rank), h.Root)
	if err != nil {
		return err
	}
	basis, _, err := basisFor(ctx, q, sketch.right)
	if err != nil {
		return err
	}

	others := copyColumns(ctx, probes, rank, rest)
	overlap, err := dense.Cross(ctx, share, basis, others)
	if err != nil {
		return err
	}
	inside := dense.Times(ctx, basis, overlap)
	weight := 1 / math.Sqrt(float64(rest))
	blocks.Combine(ctx, -weight, inside, weight, others)
	both := beside(ctx, basis, others)
	defer framework.Release(ctx, probes, sketch.right, basis, others, inside, both)

	p, logScale, err := sample(ctx, q, both, h.Root)
	if err != nil {
		return err
	}
	resetEstimate(out, q, logScale, rest)
	out.Signed = !h.Root
	if h.Root {
		out.Factor = p.right
	}
	if err := p.measure(ctx, out.Values, q.Of); err != nil || !q.Errors {
		return err
	}
	sampled := p.columns(ctx, rank, rest)
	defer sampled.release(ctx)
	all, err := cumulantsOfEach(ctx, q.Of, sampled, pair{})
	if err != nil {
		return err
	}
	out.Errors = skewedErrors(all, rest-1)
	return nil
}

// beside returns the columns of a, and then those of b.
func beside(ctx context.Context, a, b framework.Block) framework.Block {
	both := framework.Borrow(ctx, a.Rows, a.Cols+b.Cols, framework.Float64)
	for i := range a.Rows {
		copy(both.Float64[i*both.Cols:], a.Float64[i*a.Cols:][:a.Cols])
		copy(both.Float64[i*both.Cols+a.Cols:], b.Float64[i*b.Cols:][:b.Cols])
	}
	return both
}

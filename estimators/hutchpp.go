package estimators

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/draws"
)

func init() {
	framework.Estimators.Register("hutch++", "Hutchinson's estimator after the top of the spectrum is taken out",
		func(*framework.Options) framework.Estimator { return HutchPlusPlus{} })
	framework.Estimators.Register("sqrt-hutch++", "the same on the square root of X, which is never negative",
		func(*framework.Options) framework.Estimator { return HutchPlusPlus{Root: true} })
}

// HutchPlusPlus is Hutch++ (Meyer, Musco, Musco and Woodruff, 2021). A third of the probes finds a basis Q for the top of
// the spectrum, a third measures X on Q, and the rest samples it on the complement. It works in float64.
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
	rest, probes := q.Probes-2*rank, draw(ctx, q, framework.Float64)
	sketch, _, err := sample(ctx, q, columns(ctx, probes, 0, rank), h.Root)
	if err != nil {
		return err
	}
	basis, _, err := basisFor(ctx, q, sketch.right)
	if err != nil {
		return err
	}
	others := columns(ctx, probes, rank, rest)
	overlap, err := dense.Cross(ctx, share, basis, others)
	if err != nil {
		return err
	}
	inside := dense.Times(ctx, basis, overlap)
	blocks.Combine(ctx, -1/math.Sqrt(float64(rest)), inside, 1/math.Sqrt(float64(rest)), others)
	both := beside(ctx, basis, others)
	defer framework.Release(ctx, probes, sketch.right, basis, others, inside, both)
	p, logScale, err := sample(ctx, q, both, h.Root)
	if err != nil {
		return err
	}
	begin(out, q, logScale, rest)
	if out.Signed = !h.Root; h.Root {
		out.Factor = p.right
	}
	if err := q.Of.Measure(ctx, out.Values, p.left, p.right); err != nil || !q.Errors {
		return err
	}
	sampled := p.columns(ctx, rank, rest)
	defer sampled.release(ctx)
	all, err := spreads(ctx, q.Of, sampled, pair{})
	if err != nil {
		return err
	}
	out.Errors = skewedErrors(all, rest-1)
	return nil
}

func checkDeflated(q framework.Query) error {
	if q.Probes > 0 && q.Probes < 4 {
		return framework.Refusal("a deflated estimator needs at least 4 probes")
	}
	return check(q)
}

// onWholeSpace takes I as the basis, which leaves nothing to sample.
func onWholeSpace(ctx context.Context, out *framework.Estimate, q framework.Query, root bool) error {
	share := framework.ShareOf(q.X.H)
	identity := framework.NewBlock(q.X.H.Dim(), share.Total, framework.Float64)
	for i := range identity.Rows {
		identity.Set(i, share.First+i, 1)
	}
	p, logScale, err := sample(ctx, q, identity, root)
	if err != nil {
		return err
	}
	if begin(out, q, logScale, 0); q.Errors {
		out.Errors = make([]float64, len(out.Values))
	}
	if out.Signed = !root; root {
		out.Factor = p.right
	}
	return q.Of.Measure(ctx, out.Values, p.left, p.right)
}

func beside(ctx context.Context, a, b framework.Block) framework.Block {
	both := framework.Borrow(ctx, a.Rows, a.Cols+b.Cols, framework.Float64)
	for i := range a.Rows {
		copy(both.Float64[i*both.Cols:], a.Float64[i*a.Cols:][:a.Cols])
		copy(both.Float64[i*both.Cols+a.Cols:], b.Float64[i*b.Cols:][:b.Cols])
	}
	return both
}

// basisFor returns an orthonormal Q ≈ sketch·W. A little noise gives the sketch full rank, and biases nothing,
// since any basis that is independent of a probe will do.
func basisFor(ctx context.Context, q framework.Query, sketch framework.Block) (framework.Block, *mat.Dense, error) {
	share, noisy, d := framework.ShareOf(q.X.H), blocks.Like(ctx, sketch), drawOf(q)
	norm, err := blocks.Norm(ctx, share, sketch)
	if err != nil {
		return framework.Block{}, nil, err
	}
	d.Index += draws.ForStart + 1<<32
	blocks.Gaussian(ctx, noisy, d)
	blocks.Combine(ctx, 1/max(norm, 1e-300), sketch, 1e-9/math.Sqrt(float64(share.Total)), noisy)
	return dense.Orthonormalize(ctx, share, noisy)
}

// Hutch++ and XTrace deflate: they measure X without noise on a basis for the top of its spectrum, and sample only
// the rest. They stay unbiased for any orthonormal basis, as long as it is independent of the probe that samples.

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
	resetEstimate(out, q, logScale, 0)
	if q.Errors {
		out.Errors = make([]float64, len(out.Values))
	}
	out.Signed = !root
	if root {
		out.Factor = p.right
	}
	return p.measure(ctx, out.Values, q.Of)
}

// basisFor returns an orthonormal Q ≈ sketch·W, and W. A little noise gives the sketch full rank.
func basisFor(ctx context.Context, q framework.Query, sketch framework.Block) (framework.Block, *mat.Dense, error) {
	share := framework.ShareOf(q.X.H)
	norm, err := blocks.Norm(ctx, share, sketch)
	if err != nil {
		return framework.Block{}, nil, err
	}
	draw := drawOf(q)
	draw.Index += draws.ForStart + 1<<32 // apart from every block of probes
	noisy := blocks.Like(ctx, sketch)
	blocks.Gaussian(ctx, noisy, draw)
	blocks.Combine(ctx, 1/max(norm, 1e-300), sketch, 1e-9/math.Sqrt(float64(share.Total)), noisy)
	return dense.Orthonormalize(ctx, share, noisy)
}

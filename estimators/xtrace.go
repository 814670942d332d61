package estimators

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
)

func init() {
	framework.Estimators.Register("xtrace", "XTrace, and XDiag for a diagonal: every probe serves both to deflate and to sample",
		func(*framework.Options) framework.Estimator { return XTrace{} })
}

// XTrace is the leave-one-out estimator of Epperly, Tropp and Webber (2024). Half of the probes are Ω, and half
// are the basis Q of X·Ω. Leaving out ωᵢ takes one direction Q·sᵢ from that basis; with Pᵢ the projector on what remains,
//
//	Tr[A·X] ≈ Tr[A·X·Pᵢ] + uᵀ·A·X·u,  u = (I − Pᵢ)·ωᵢ,
//
// and the result is the mean over i. It works in float64.
type XTrace struct{}

// Estimate implements [framework.Estimator].
func (XTrace) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if err := checkDeflated(q); err != nil {
		return err
	}
	share := framework.ShareOf(q.X.H)
	if q.Probes >= share.Total {
		return onWholeSpace(ctx, out, q, false)
	}
	q.Probes /= 2
	sampled, logScale, err := sample(ctx, q, draw(ctx, q, framework.Float64), false)
	defer sampled.release(ctx)
	if err != nil {
		return err
	}
	basis, whiten, err := basisFor(ctx, q, sampled.right)
	if err != nil {
		return err
	}
	top, topScale, err := sample(ctx, q, basis, false)
	defer top.release(ctx)
	if err != nil {
		return err
	}
	blocks.Combine(ctx, math.Exp(topScale-logScale), top.right, 0, top.right)
	overlap, err := dense.Cross(ctx, share, basis, sampled.left)
	if err != nil {
		return err
	}
	directions := leaveOneOut(whiten, overlap)
	left, inside := top.times(ctx, directions), top.times(ctx, overlap)
	defer left.release(ctx)
	blocks.Combine(ctx, -1, inside.left, 1, sampled.left)
	blocks.Combine(ctx, -1, inside.right, 1, sampled.right)
	inside.release(ctx)
	begin(out, q, logScale-math.Log(float64(q.Probes)), q.Probes)
	out.Signed = true
	if err := combineExchanged(ctx, out, q, top, sampled, left); err != nil || !q.Errors {
		return err
	}
	e := exchange{directions: directions, overlap: overlap, sampled: sampled, left: left}
	out.Errors, err = e.errors(ctx, q.Of)
	return err
}

// leaveOneOut returns the sᵢ as columns, and takes them out of the columns of overlap.
// Row i of W = R⁻¹ is orthogonal to every column of R but the i-th.
func leaveOneOut(whiten, overlap *mat.Dense) *mat.Dense {
	for i := range whiten.RawMatrix().Rows {
		s, column := whiten.RawRowView(i), mat.Col(nil, i, overlap)
		floats.Scale(1/floats.Norm(s, 2), s)
		floats.AddScaled(column, -floats.Dot(s, column), s)
		overlap.SetCol(i, column)
	}
	return mat.DenseCopyOf(whiten.T())
}

func (p pair) times(ctx context.Context, small *mat.Dense) pair {
	return pair{dense.Times(ctx, p.left, small), dense.Times(ctx, p.right, small)}
}

// combineExchanged sums over i the measurement of the whole basis, plus that of sample i, less that of the direction left out.
func combineExchanged(ctx context.Context, out *framework.Estimate, q framework.Query, top, sampled, left pair) (err error) {
	part := make([]float64, len(out.Values))
	if err := cmp.Or(q.Of.Measure(ctx, out.Values, sampled.left, sampled.right), q.Of.Measure(ctx, part, left.left, left.right)); err != nil {
		return err
	}
	floats.Sub(out.Values, part)
	err = q.Of.Measure(ctx, part, top.left, top.right)
	floats.AddScaled(out.Values, float64(q.Probes), part)
	return err
}

// XTrace is the leave-one-out estimator of Epperly, Tropp and Webber (2024). Half of the probes are Ω, and half are
// the basis Q of X·Ω. Leaving out ωᵢ takes one direction Q·sᵢ from that basis. With Pᵢ the projector on what remains,
//
//	tᵢ = Tr[A·X·Pᵢ] + uᵢᵀ·A·X·uᵢ,  uᵢ = (I − Pᵢ)·ωᵢ,
//
// is unbiased, since Pᵢ does not depend on ωᵢ. The result is the mean of the tᵢ. Each vector in them is a
// combination of Ω and Q, so X·Ω and X·Q are all the products that it takes.

package estimators

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
)

func init() {
	framework.Estimators.Register("xtrace",
		"XTrace, and XDiag for a diagonal: every probe serves both to deflate and to sample",
		func(*framework.Options) framework.Estimator { return XTrace{} })
}

// XTrace is the leave-one-out estimator of Epperly, Tropp and Webber (2024), in which every probe serves both
// to deflate and to sample. It works in float64.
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
	sampled, logScale, err := sample(ctx, q, drawProbes(ctx, q, framework.Float64), false)
	defer sampled.release(ctx)
	if err != nil {
		return err
	}
	basis, inverseR, err := basisFor(ctx, q, sampled.right)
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

	directions := leaveOneOut(inverseR, overlap)
	omitted := top.times(ctx, directions)
	defer omitted.release(ctx)
	inside := top.times(ctx, overlap) // Pᵢ·ωᵢ
	blocks.Combine(ctx, -1, inside.left, 1, sampled.left)
	blocks.Combine(ctx, -1, inside.right, 1, sampled.right)
	inside.release(ctx)

	resetEstimate(out, q, logScale-math.Log(float64(q.Probes)), q.Probes)
	out.Signed = true
	terms := xtraceTerms{directions: directions, overlap: overlap, top: top, sampled: sampled, omitted: omitted}
	if err := terms.sum(ctx, out.Values, q.Of); err != nil || !q.Errors {
		return err
	}
	out.Errors, err = terms.errors(ctx, q.Of)
	return err
}

// leaveOneOut returns the sᵢ as columns, and takes them out of the columns of overlap.
// For X·Ω = Q·R, row i of R⁻¹ is orthogonal to every column of R but the i-th.
func leaveOneOut(inverseR, overlap *mat.Dense) *mat.Dense {
	for i := range inverseR.RawMatrix().Rows {
		s := inverseR.RawRowView(i)
		column := mat.Col(nil, i, overlap)
		floats.Scale(1/floats.Norm(s, 2), s)
		floats.AddScaled(column, -floats.Dot(s, column), s)
		overlap.SetCol(i, column)
	}
	return mat.DenseCopyOf(inverseR.T())
}

// xtraceTerms holds the parts of the estimates tᵢ, one column for each i.
type xtraceTerms struct {
	directions *mat.Dense // the sᵢ
	overlap    *mat.Dense // Qᵀωᵢ without its part along sᵢ
	top        pair       // Q and X·Q
	sampled    pair       // uᵢ and X·uᵢ
	omitted    pair       // Q·sᵢ and X·Q·sᵢ
}

// sum sets out to Σtᵢ. Each is the measurement of its sample, less that of the omitted direction, plus that of Q.
func (t xtraceTerms) sum(ctx context.Context, out []float64, of framework.Observables) error {
	if err := t.sampled.measure(ctx, out, of); err != nil {
		return err
	}
	part := make([]float64, len(out))
	if err := t.omitted.measure(ctx, part, of); err != nil {
		return err
	}
	floats.Sub(out, part)
	if err := t.top.measure(ctx, part, of); err != nil {
		return err
	}
	floats.AddScaled(out, float64(t.sampled.left.Cols), part)
	return nil
}

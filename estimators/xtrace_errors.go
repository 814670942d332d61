// The m estimates tᵢ of XTrace share their basis, so they are correlated. The variance of their mean is what their
// spread shows, plus the covariance of two of them. For a trace that covariance is measured, by leaving out two
// probes at a time. For other observables it is taken to be as large as the first part.

package estimators

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
)

// errors returns the standard errors of Σtᵢ.
func (t xtraceTerms) errors(ctx context.Context, of framework.Observables) ([]float64, error) {
	all, err := cumulantsOfEach(ctx, of, t.sampled, t.omitted)
	if err != nil {
		return nil, err
	}
	m := t.omitted.left.Cols

	// Where pairs of probes cause the variance, the spread shows half of it. Where larger sets do, it shows less.
	ratio := 2.0
	if trace, ok := of.(Trace); ok && all[0].variance > 0 {
		covariance, err := t.covariance(ctx, trace.Share)
		if err != nil {
			return nil, err
		}
		ratio = max(ratio, 1+float64(m*m)*covariance/all[0].variance)
	}
	errs := variances(all)
	toStandardErrors(errs, ratio, m-1)
	return errs, nil
}

// covariance estimates that of two estimates of a trace. Let dᵢⱼ be the change in tᵢ when ωⱼ is left out as well.
// Each tᵢ is unbiased whatever the other probes are, so dᵢⱼ·dⱼᵢ has the mean Cov(tᵢ, tⱼ).
func (t xtraceTerms) covariance(ctx context.Context, share framework.Share) (float64, error) {
	inner, err := dense.Cross(ctx, share, t.omitted.left, t.omitted.right) // (Q·sᵢ)ᵀ·X·Q·sⱼ
	if err != nil {
		return 0, err
	}
	outer, err := dense.Cross(ctx, share, t.omitted.left, t.sampled.right) // (Q·sᵢ)ᵀ·X·uⱼ
	if err != nil {
		return 0, err
	}
	var cosines, along mat.Dense
	cosines.Mul(t.directions.T(), t.directions)
	along.Mul(t.directions.T(), t.overlap)

	// The basis loses r = Q·(sⱼ − cos·sᵢ)/sin, and uᵢ gains a·r with a = rᵀωᵢ. So dᵢⱼ = (a² − 1)·rᵀXr + 2a·rᵀXuᵢ.
	change := func(i, j int, cos, sin float64) float64 {
		a := along.At(j, i) / sin
		onLost := (inner.At(j, j) - 2*cos*inner.At(i, j) + cos*cos*inner.At(i, i)) / (sin * sin)
		across := (outer.At(j, i) - cos*outer.At(i, i)) / sin
		return (a*a-1)*onLost + 2*a*across
	}
	m := t.omitted.left.Cols
	sum := 0.0
	for i := range m {
		for j := range i {
			cos := cosines.At(i, j)
			sin := math.Sqrt(1 - cos*cos)
			if sin > 1e-3 { // r is lost in rounding if the directions are nearer than this
				sum += change(i, j, cos, sin) * change(j, i, cos, sin)
			}
		}
	}
	return sum / float64(m*(m-1)/2), nil
}

package chebyshev

// This file finds the Fermi level: the μ at which Tr F(H − μ) is a given count, for F(x) = 1/(1 + exp(βx)).
// The trace rises with μ. A [Measure] gives it for every μ, so the search takes no further product.

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// FreeEnergy returns −log(1 + exp(−βx))/β, whose derivative is the Fermi–Dirac function.
func FreeEnergy(beta, x float64) float64 {
	return min(0, x) - math.Log1p(math.Exp(-beta*math.Abs(x)))/beta
}

// Filling is the former name of [TraceEquation].
type Filling = TraceEquation

// TraceEquation is the equation Tr F(H − μ) = Count for the Fermi–Dirac function F.
type TraceEquation struct {
	framework.Fermi
	Count float64
	On    framework.Interval // holds the spectrum of H
	Dim   int                // of H, over all processes
}

// Range returns an interval that holds μ, or a μ that meets the equation to nine digits.
func (f TraceEquation) Range() framework.Interval {
	return framework.Interval{
		Low:  f.On.Low - math.Log(float64(f.Dim)/f.Count)/f.Beta,
		High: f.On.High + 21/f.Beta, // exp(−21) is under 1e-9
	}
}

// Occupation returns x ↦ F(x − μ).
func (f TraceEquation) Occupation(mu float64) func(x float64) float64 {
	return func(x float64) float64 { return f.At(x - mu) }
}

// Level solves for μ by Newton's method. It keeps a bracket, since the derivative vanishes in a gap of the spectrum.
func (f TraceEquation) Level(m Measure) float64 {
	bracket := f.Range()
	mu := (bracket.Low + bracket.High) / 2
	for range 200 {
		excess, slope := -f.Count, 0.0
		for i, x := range m.Nodes {
			p := f.At(x - mu)
			excess += m.Weights[i] * p
			slope += m.Weights[i] * f.Beta * p * (1 - p)
		}
		if math.Abs(excess) <= 1e-9*f.Count || bracket.Width()*f.Beta < 1e-9 {
			break
		}
		if excess > 0 {
			bracket.High = mu
		} else {
			bracket.Low = mu
		}
		mu -= excess / slope
		if !(mu > bracket.Low && mu < bracket.High) {
			mu = (bracket.Low + bracket.High) / 2
		}
	}
	return mu
}

// DegreeFor returns the degree of the moments which give the trace at μ to the given share of the count,
// whatever the spectrum.
func (f TraceEquation) DegreeFor(ctx context.Context, mu, share float64) (int, error) {
	allowed := share * f.Count / float64(f.Dim)
	shifted := framework.Interval{Low: f.On.Low - mu, High: f.On.High - mu}
	series, err := Expand(ctx, f.Fermi, shifted, allowed/4)
	if err != nil {
		return 0, err
	}
	return max(2, series.Degree(allowed)), nil
}

// Resolve extends a recurrence until its moments give μ with that accuracy, and returns μ.
// It reports false if that would take more than the highest degree.
func (f TraceEquation) Resolve(
	ctx context.Context, r *Recurrence, share float64, highest int,
) (mu float64, resolved bool, err error) {
	for degree := 8; ; {
		if err := r.Extend(ctx, degree); err != nil {
			return 0, false, err
		}
		mu = f.Level(r.Moments().Undamped())
		needed, err := f.DegreeFor(ctx, mu, share)
		if err != nil || needed <= r.Degree() || r.Degree() >= highest {
			return mu, needed <= r.Degree(), err
		}
		// Too few moments can put μ anywhere, so the degree grows by steps.
		degree = min(needed, r.Degree()*5/4+2, highest)
	}
}

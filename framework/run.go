package framework

import (
	"context"
	"errors"
	"math"

	"github.com/entrosdp/entrosdp/internal/kernel"
)

// Run is what an optimizer works on.
type Run struct {
	Problem  Problem
	Settings Settings
	State    *State

	// spectrum is the guess that one estimate hands to the next. It was made at spectrumBeta.
	spectrum     Interval
	spectrumBeta float64
	lastQuery    Query
}

// singlePrecisionReach is the largest β times the width of the spectrum at which Float32 is used.
// Its rounding disturbs the exponent by about 1e-7 of that product.
const singlePrecisionReach = 1e4

// Estimate measures the constraints at X = f(C − λ·A), with fresh probes and the run's components.
func (r *Run) Estimate(ctx context.Context, out *Estimate, multipliers []float64, beta float64, probes int) error {
	s := &r.Settings
	if s.Estimator == nil || s.MatrixFunction == nil || s.Probe == nil {
		return errors.New("this optimizer needs an Estimator, a MatrixFunction and a Probe in its settings")
	}
	h, err := r.Problem.Hamiltonian(multipliers)
	if err != nil {
		return err
	}
	precision := FastestPrecision(h)
	if beta*r.spectrum.Width() > singlePrecisionReach {
		precision = Float64
	}
	if beta != r.spectrumBeta {
		r.forgetSpectrum()
		r.spectrumBeta = beta
	}
	r.State.Draws++
	r.lastQuery = Query{
		X:              Implicit{H: h, F: r.Problem.Density(beta), Spectrum: &r.spectrum},
		Of:             r.Problem,
		MatrixFunction: s.MatrixFunction,
		Probe:          s.Probe,
		Probes:         probes,
		Seed:           s.Seed,
		Draw:           r.State.Draws,
		Precision:      precision,
	}
	return s.Estimator.Estimate(ctx, out, r.lastQuery)
}

// Sample gives the result of the last Estimate a Factor, √X times fresh probes, if the estimator has not.
func (r *Run) Sample(ctx context.Context, out *Estimate) error {
	q := r.lastQuery
	if out.Factor.Cols > 0 || q.X.H == nil {
		return nil
	}
	probes := Borrow(ctx, q.X.H.Dim(), q.Probes, q.Precision)
	factor := Borrow(ctx, q.X.H.Dim(), q.Probes, q.Precision)
	defer Release(ctx, probes)
	r.State.Draws++
	q.Probe.Fill(ctx, probes, Draw{Seed: q.Seed, Index: r.State.Draws, FirstRow: ShareOf(q.X.H).First})
	applied, err := q.MatrixFunction.Apply(ctx, factor, q.X.Root(), probes)
	if err != nil {
		return err
	}
	// The factor takes the scale that the estimate has already. One of its two slices is empty.
	scale := math.Exp(applied.LogScale-out.LogScale/2) / math.Sqrt(float64(q.Probes))
	kernel.Combine(scale, factor.Float32, 0, factor.Float32)
	kernel.Combine(scale, factor.Float64, 0, factor.Float64)
	out.Factor = factor
	return nil
}

func (r *Run) forgetSpectrum() {
	r.spectrum = Interval{}
	r.spectrumBeta = 0
}

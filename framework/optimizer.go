package framework

import (
	"context"
	"errors"
	"math"

	"github.com/entrosdp/entrosdp/internal/kernel"
)

// Optimizer is a way to improve a [State].
type Optimizer interface {
	// Start prepares for one run, beginning from whatever run.State holds.
	// It returns a [Refusal] for a problem that the method does not suit.
	Start(ctx context.Context, run *Run) (Iterator, error)
}

// Refusal is the error of a component that does not suit the problem or settings it was given.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Iterator is an [Optimizer] at work.
type Iterator interface {
	// Step does one iteration. It leaves the run's state usable even when ctx ends.
	Step(ctx context.Context) (Progress, error)
}

// Progress is an iterator's opinion of its latest step.
type Progress int

// The opinions. Assessing costs many products, so the loop waits to be asked.
const (
	Moving    Progress = iota // not worth assessing yet
	Settled                   // worth assessing
	Exhausted                 // further steps will not help
)

// Run is what an optimizer works on.
type Run struct {
	Problem  Problem
	Settings Settings
	State    *State

	spectrum     Interval
	spectrumBeta float64
	last         Query
}

// Rounding in float32 disturbs the exponent by about 1e-7·β·width.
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
		r.spectrum, r.spectrumBeta = Interval{}, beta
	}
	r.State.Draws++
	r.last = Query{
		X:  Implicit{H: h, F: r.Problem.Density(beta), Spectrum: &r.spectrum},
		Of: r.Problem, MatrixFunction: s.MatrixFunction, Probe: s.Probe, Probes: probes,
		Seed: s.Seed, Draw: r.State.Draws, Precision: precision,
	}
	return s.Estimator.Estimate(ctx, out, r.last)
}

// Sample gives the result of the last Estimate a Factor, √X times fresh probes, if the estimator has not.
func (r *Run) Sample(ctx context.Context, out *Estimate) error {
	q := r.last
	if out.Factor.Cols > 0 || q.X.H == nil {
		return nil
	}
	probes, factor := Borrow(ctx, q.X.H.Dim(), q.Probes, q.Precision), Borrow(ctx, q.X.H.Dim(), q.Probes, q.Precision)
	defer Release(ctx, probes)
	r.State.Draws++
	q.Probe.Fill(ctx, probes, Draw{Seed: q.Seed, Index: r.State.Draws, FirstRow: ShareOf(q.X.H).First})
	applied, err := q.MatrixFunction.Apply(ctx, factor, q.X.Root(), probes)
	if err != nil {
		return err
	}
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

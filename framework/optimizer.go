package framework

import (
	"context"
	"errors"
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
	return s.Estimator.Estimate(ctx, out, Query{
		X:  Implicit{H: h, F: r.Problem.Density(beta), Spectrum: &r.spectrum},
		Of: r.Problem, MatrixFunction: s.MatrixFunction, Probe: s.Probe, Probes: probes,
		Seed: s.Seed, Draw: r.State.Draws, Precision: precision,
	})
}

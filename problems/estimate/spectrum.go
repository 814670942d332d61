package estimate

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/lanczos"
)

const (
	// The interval may miss an eigenvalue with this probability. The series would then grow, and find a better one.
	missProbability = 1e-3
	// Beyond so many steps, an interval on which f is smooth will do, even if f is far larger at its ends.
	patientSteps = 2000
)

// locate runs Lanczos until it has an interval that holds the spectrum and on which f is smooth,
// or an eigenvalue that shows that there is none.
func (s *scaled) locate(ctx context.Context, f framework.Function, seed uint64) error {
	process, err := lanczos.Start(ctx, s, 2, seed, draws.ForSpectrum)
	if err != nil {
		return err
	}
	defer process.Close(ctx)
	for steps := 12; ; steps += steps / 3 {
		if err := process.Advance(ctx, steps); err != nil {
			return err
		}
		s.seen = process.SharpRitz()
		if fault := outsideDomain(f, s.seen, s.exponent, singular); fault != "" {
			// A few more steps give the message a better range.
			if err := process.Advance(ctx, max(steps, 40)); err != nil {
				return err
			}
			s.seen = process.SharpRitz()
			return framework.Refusal(fmt.Sprintf("%s, and the eigenvalues of the matrix reach %s", fault, s.reach()))
		}
		if process.Exhausted() {
			s.on = padded(s.seen)
			if s.size() == 0 { // the zero matrix has no unit
				s.exponent = 0
			}
			return nil
		}
		s.on = process.Likely(missProbability)
		if s.isClose(f) && (steps > patientSteps || s.keepsPeak(f)) {
			s.on = padded(s.on)
			return nil
		}
		if steps > chebyshev.MaxDegree {
			const text = "the eigenvalues, %s, come too close to the end of the function's domain"
			return framework.Refusal(fmt.Sprintf(text, s.reach()))
		}
	}
}

// isClose reports whether the interval is not much wider than the spectrum, nor much nearer to a singularity of f.
// Either would cost many terms.
func (s *scaled) isClose(f framework.Function) bool {
	roomy := framework.Interval{
		Low:  s.on.Low - 2*(s.seen.Low-s.on.Low),
		High: s.on.High + 2*(s.on.High-s.seen.High),
	}
	narrow := s.on.Width() <= 1.2*s.seen.Width()+resolution*s.size()
	return narrow && outsideDomain(f, roomy, s.exponent, 0) == ""
}

// keepsPeak reports whether f is not much larger on the interval than on the spectrum.
// The error of a series follows the first, and the result the second.
func (s *scaled) keepsPeak(f framework.Function) bool {
	g, _ := inUnits(f, s.exponent)
	if _, ok := g.(framework.Exp); ok { // each matrix function finds its own interval for that
		return true
	}
	return peakOf(g, s.on) <= 4*peakOf(g, s.seen)
}

// resolution is the share of a matrix's norm by which rounding in float64 may move an end of its spectrum.
const resolution = 0x1p-46

// padded leaves room for rounding, also for that of float32 where that keeps an end on its side of 0.
func padded(on framework.Interval) framework.Interval {
	size := max(-on.Low, on.High)
	room := func(end float64) float64 {
		return max(resolution*size, min(1e-6*on.Width(), math.Abs(end)/100))
	}
	return framework.Interval{Low: on.Low - room(on.Low), High: on.High + room(on.High)}
}

// reach words the range of the eigenvalues seen, in the caller's units.
func (s *scaled) reach() string {
	return fmt.Sprintf("from about %.4g to %.4g", math.Ldexp(s.seen.Low, s.exponent), math.Ldexp(s.seen.High, s.exponent))
}

// tooSteep is the refusal of a function that no series can follow.
func (s *scaled) tooSteep() error {
	text := fmt.Sprintf("the function is too steep for eigenvalues %s: it would take a million products a probe", s.reach())
	if s.Share().Total <= dense.MaxDim {
		text += "; the exact estimator needs none"
	}
	return framework.Refusal(text)
}

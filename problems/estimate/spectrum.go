// Lanczos's method gives two intervals: the Ritz values lie within the spectrum, and a wider one very likely holds
// it. The inner one can prove that f is undefined at an eigenvalue. The outer one is where the series is expanded.
// Steps are added until one of the two settles the matter.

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
		s.inner = process.SharpRitz()
		if fault := outsideDomain(f, s.inner, s.exponent, singular); fault != "" {
			// A few more steps give the message a better range.
			if err := process.Advance(ctx, max(steps, 40)); err != nil {
				return err
			}
			s.inner = process.SharpRitz()
			return framework.Refusal(fmt.Sprintf("%s, and the eigenvalues of the matrix reach %s", fault, s.rangeText()))
		}
		if process.Exhausted() {
			s.outer = padded(s.inner)
			if s.size() == 0 { // the zero matrix has no unit
				s.exponent = 0
			}
			return nil
		}
		s.outer = process.Likely(missProbability)
		if s.isClose(f) && (steps > patientSteps || s.keepsPeak(f)) {
			s.outer = padded(s.outer)
			return nil
		}
		if steps > chebyshev.MaxDegree {
			const text = "the eigenvalues, %s, come too close to the end of the function's domain"
			return framework.Refusal(fmt.Sprintf(text, s.rangeText()))
		}
	}
}

// isClose reports whether the interval is not much wider than the spectrum, nor much nearer to a singularity of f.
// Either would cost many terms.
func (s *scaled) isClose(f framework.Function) bool {
	roomy := framework.Interval{
		Low:  s.outer.Low - 2*(s.inner.Low-s.outer.Low),
		High: s.outer.High + 2*(s.outer.High-s.inner.High),
	}
	narrow := s.outer.Width() <= 1.2*s.inner.Width()+resolution*s.size()
	return narrow && outsideDomain(f, roomy, s.exponent, 0) == ""
}

// keepsPeak reports whether f is not much larger on the interval than on the spectrum.
// The error of a series follows the first, and the result the second.
func (s *scaled) keepsPeak(f framework.Function) bool {
	g, _ := inUnits(f, s.exponent)
	if _, ok := g.(framework.Exp); ok { // each matrix function finds its own interval for that
		return true
	}
	return peakOf(g, s.outer) <= 4*peakOf(g, s.inner)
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

// rangeText words the range of the eigenvalues seen, in the caller's units.
func (s *scaled) rangeText() string {
	low, high := math.Ldexp(s.inner.Low, s.exponent), math.Ldexp(s.inner.High, s.exponent)
	return fmt.Sprintf("from about %.4g to %.4g", low, high)
}

// tooSteep is the refusal of a function that no series can follow.
func (s *scaled) tooSteep() error {
	const format = "the function is too steep for eigenvalues %s: it would take a million products a probe"
	text := fmt.Sprintf(format, s.rangeText())
	if s.Share().Total <= dense.MaxDim {
		text += "; the exact estimator needs none"
	}
	return framework.Refusal(text)
}

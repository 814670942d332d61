package estimate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/random"
)

// Func is any smooth function. See also [framework.Exp] and [framework.Fermi].
type Func func(x float64) float64

// At implements [framework.Function].
func (f Func) At(x float64) float64 { return f(x) }

// Inverse is 1/x, for a definite matrix. Its diagonal holds the marginal variances of a Gaussian with that precision matrix.
type Inverse struct{}

// At implements [framework.Function].
func (Inverse) At(x float64) float64 { return 1 / x }

// Log is the natural logarithm, for a positive definite matrix. Its trace is the log-determinant.
type Log struct{}

// At implements [framework.Function].
func (Log) At(x float64) float64 { return math.Log(x) }

// scaled is a multiple of an operator, and once it is known, an interval that holds its spectrum.
type scaled struct {
	framework.Operator
	by float64
	on framework.Interval
}

func (s *scaled) Share() framework.Share        { return framework.ShareOf(s.Operator) }
func (s *scaled) Spectrum() framework.Interval  { return s.on }
func (s *scaled) Pattern() framework.SparseRows { return blocks.Pattern(s.Operator) }
func (s *scaled) AcceptsFloat32() bool {
	return framework.FastestPrecision(s.Operator) == framework.Float32
}

func (s *scaled) Apply(ctx context.Context, dst, src framework.Block) error {
	_, err := s.Step(ctx, framework.Step{Dst: dst, Src: src, Scale: 1})
	return err
}

// Step is never given a Diagonal, as no sum holds this operator.
func (s *scaled) Step(ctx context.Context, step framework.Step) (float64, error) {
	step.Scale *= s.by
	return blocks.LocalStep(ctx, s.Operator, step)
}

const (
	// An eigenvalue under this share of the largest counts as 0: the series would need a million terms.
	singular = 1e-10
	// The interval may miss an eigenvalue with this probability. The series would then grow, and find a better one.
	missProbability = 1e-3
)

// locate runs Lanczos until it has an interval that holds the spectrum and on which f is smooth, or an eigenvalue that shows that there is none.
func (s *scaled) locate(ctx context.Context, f framework.Function, seed uint64) error {
	process, err := lanczos.Start(ctx, s, 2, seed, random.ForSpectrum)
	if err != nil {
		return err
	}
	defer process.Close(ctx)
	for steps := 12; ; steps += steps / 3 {
		if err := process.Advance(ctx, steps); err != nil {
			return err
		}
		seen := process.Ritz()
		if fault := outsideDomain(f, seen); fault != "" {
			if err := process.Advance(ctx, max(steps, 40)); err != nil { // for a better estimate
				return err
			}
			seen = process.Ritz()
			return framework.Refusal(fmt.Sprintf("%s, and the eigenvalues of the matrix reach from about %.4g to %.4g", fault, seen.Low, seen.High))
		}
		s.on = framework.Interval{Low: process.Floor(missProbability), High: process.Ceiling(missProbability)}
		// An interval much nearer to a singularity than the spectrum is would cost many terms.
		roomy := framework.Interval{Low: 2*s.on.Low - seen.Low, High: 2*s.on.High - seen.High}
		if outsideDomain(f, roomy) == "" && s.on.Width() <= 1.2*seen.Width()+1e-4*max(-seen.Low, seen.High) {
			return nil
		}
		if process.Exhausted() || steps > chebyshev.MaxDegree/4 {
			if s.on = seen; process.Exhausted() {
				return nil
			}
			return framework.Refusal(fmt.Sprintf("the eigenvalues, from about %.4g to %.4g, come too close to the end of the function's domain", seen.Low, seen.High))
		}
	}
}

// outsideDomain says why f is not smooth on an interval, or nothing.
func outsideDomain(f framework.Function, on framework.Interval) string {
	switch f.(type) {
	case framework.Exp:
		return ""
	case Log:
		if on.Low <= singular*max(on.High, 0) {
			return "the logarithm needs a positive definite matrix with a condition number under 1e10"
		}
	case Inverse:
		if on.Low <= singular*max(on.High, 0) && on.High >= singular*min(on.Low, 0) {
			return "the inverse needs a definite matrix with a condition number under 1e10"
		}
	}
	for _, x := range grid(on) {
		if y := f.At(x); !(math.Abs(y) <= math.MaxFloat64) {
			return fmt.Sprintf("the function is %v at %.4g", y, x)
		}
	}
	return ""
}

func grid(on framework.Interval) []float64 {
	return floats.Span(make([]float64, 1025), on.Low, on.High)
}

// signOf reports whether f is nowhere negative on the interval, and whether its root is about as easy to apply as itself.
func signOf(f framework.Function, on framework.Interval) (positive, smoothRoot bool) {
	if _, ok := f.(framework.Exp); ok {
		return true, true
	}
	if slices.ContainsFunc(grid(on), func(x float64) bool { return f.At(x) < 0 }) {
		return false, false
	}
	plain, err := chebyshev.Expand(f, on, 1e-6)
	root, rootErr := chebyshev.Expand(framework.Implicit{F: f}.Root().F, on, 1e-6)
	return true, err != nil || rootErr == nil && len(root.Coefficients) <= 4*len(plain.Coefficients)
}

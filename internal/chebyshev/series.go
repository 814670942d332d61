// Package chebyshev expands functions in Chebyshev polynomials, and estimates a matrix's moments in them.
//
// On [−1, 1], Tₖ(cos θ) = cos kθ. The coefficients of the polynomial that meets f at the points cos(πj/N) are
// therefore a cosine transform of those values. As |Tₖ| ≤ 1, cutting the series off costs at most the sum of the
// sizes of the dropped coefficients. See L. N. Trefethen, "Approximation Theory and Approximation Practice" (2013).
package chebyshev

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

// MaxDegree refuses a function too steep to be applied in any useful time.
const MaxDegree = 1 << 20

// ErrTooSteep is that refusal, in the words of the solvers. A caller that has no β gives its own advice.
const ErrTooSteep = framework.Refusal("the matrix function would need a million products on this spectrum: lower β")

// Series is f(x) = exp(LogScale)·Σ Coefficients[k]·Tₖ((x − Centre)/Radius) on an interval.
type Series struct {
	Centre, Radius float64
	LogScale       float64
	Peak           float64 // the largest value of the sum on the interval
	Coefficients   []float64
	Tail           []float64 // Tail[k] bounds the error of stopping at degree k
	Sensitivity
}

// Expand interpolates f at ever more Chebyshev points until the last quarter of
// the coefficients is negligible against the given share of its peak, or against rounding.
func Expand(ctx context.Context, f framework.Function, on framework.Interval, negligible float64) (Series, error) {
	s := Series{Centre: (on.Low + on.High) / 2, Radius: on.Width() / 2}
	at := points{on: on, centre: s.Centre}
	if exp, _ := f.(framework.Exp); exp.Rate != 0 {
		// The exponential peaks at 0 on the shifted interval, so it cannot overflow.
		at.centre = -math.Copysign(s.Radius, exp.Rate)
		at.on = framework.Interval{Low: at.centre - s.Radius, High: at.centre + s.Radius}
		s.LogScale = exp.Rate * (s.Centre - at.centre)
	}
	// A quarter of the coefficients is dropped, so a series of MaxDegree terms needs more points than that.
	for at.degree = 32; at.degree <= 2*MaxDegree; at.degree *= 2 {
		if err := ctx.Err(); err != nil {
			return Series{}, err
		}
		values, err := at.sample(f)
		if err != nil {
			return Series{}, err
		}
		s.Peak = max(s.Peak, floats.Norm(values, math.Inf(1)))
		s.interpolate(values)
		last := 3 * at.degree / 4
		rounding := s.Peak * 0x1p-52 * float64(at.degree)
		if s.Tail[last] <= max(s.Peak*negligible, rounding, at.noise(values)) {
			s.Coefficients = s.Coefficients[:last+1]
			s.Sensitivity = at.sensitivity(values, math.Abs(s.Centre)+s.Radius)
			return s, nil
		}
	}
	return Series{}, ErrTooSteep
}

// interpolate sets the coefficients and their tails from the values at the Chebyshev points.
func (s *Series) interpolate(values []float64) {
	degree := len(values) - 1
	s.Coefficients = fourier.NewDCT(len(values)).Transform(nil, values)
	s.Coefficients[0] /= 2
	s.Tail = make([]float64, len(values))
	beyond := 0.0
	for k := degree; k >= 0; k-- {
		s.Coefficients[k] /= float64(degree)
		s.Tail[k] = beyond
		beyond += math.Abs(s.Coefficients[k])
	}
}

// Degree returns the lowest degree whose error on the interval is at most the given one, or else the highest.
func (s Series) Degree(allowed float64) int {
	last := len(s.Coefficients) - 1
	if k := slices.IndexFunc(s.Tail[:last], func(tail float64) bool { return tail <= allowed }); k >= 0 {
		return k
	}
	return last
}

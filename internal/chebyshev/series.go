// Package chebyshev expands functions in Chebyshev polynomials, and estimates a matrix's moments in them.
package chebyshev

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/entrosdp/entrosdp/framework"
)

// MaxDegree refuses a function too steep to be applied in any useful time.
const MaxDegree = 1 << 20

// ErrTooSteep is that refusal.
const ErrTooSteep = framework.Refusal("the matrix function would need a million products on this spectrum: lower β")

// Series is f(x) = exp(LogScale)·Σ Coefficients[k]·Tₖ((x − Centre)/Radius) on an interval.
type Series struct {
	Centre, Radius float64
	LogScale       float64
	Peak           float64 // the largest value of the sum on the interval
	Coefficients   []float64
	Tail           []float64 // Tail[k] bounds the error of stopping at degree k
}

// Expand interpolates f at ever more Chebyshev points until the last quarter of
// the coefficients is negligible against the given share of its peak, or against rounding.
func Expand(f framework.Function, on framework.Interval, negligible float64) (Series, error) {
	s := Series{Centre: (on.Low + on.High) / 2, Radius: on.Width() / 2}
	origin := s.Centre
	if exp, _ := f.(framework.Exp); exp.Rate != 0 {
		origin = -math.Copysign(s.Radius, exp.Rate)
		s.LogScale = exp.Rate * (s.Centre - origin)
	}
	for degree := 32; degree <= MaxDegree; degree *= 2 {
		values := make([]float64, degree+1)
		for j := range values {
			x := origin + s.Radius*math.Cos(math.Pi*float64(j)/float64(degree))
			if values[j] = f.At(x); !(math.Abs(values[j]) <= math.MaxFloat64) {
				return Series{}, fmt.Errorf("the function is %v at %g, in the spectrum's range [%g, %g]: %w",
					values[j], x, on.Low, on.High, framework.ErrNotFinite)
			}
			s.Peak = max(s.Peak, math.Abs(values[j]))
		}
		s.Coefficients = fourier.NewDCT(len(values)).Transform(nil, values)
		s.Coefficients[0] /= 2
		s.Tail = values
		beyond := 0.0
		for k := degree; k >= 0; k-- {
			s.Coefficients[k] /= float64(degree)
			s.Tail[k] = beyond
			beyond += math.Abs(s.Coefficients[k])
		}
		if last := 3 * degree / 4; s.Tail[last] <= s.Peak*max(negligible, 0x1p-52*float64(degree)) {
			s.Coefficients = s.Coefficients[:last+1]
			return s, nil
		}
	}
	return Series{}, ErrTooSteep
}

// Degree returns the lowest degree whose error on the interval is at most the given one, or else the highest.
func (s Series) Degree(allowed float64) int {
	last := len(s.Coefficients) - 1
	if k := slices.IndexFunc(s.Tail[:last], func(tail float64) bool { return tail <= allowed }); k >= 0 {
		return k
	}
	return last
}

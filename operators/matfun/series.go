package matfun

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/entrosdp/entrosdp/framework"
)

// series is f(x) = exp(logScale)·Σ coefficients[k]·Tₖ((x − centre)/radius) on an interval.
type series struct {
	centre, radius float64
	logScale       float64
	peak           float64 // the largest value of the sum on the interval
	coefficients   []float64
	tail           []float64 // tail[k] bounds the error of stopping at degree k
}

// expand interpolates f at ever more Chebyshev points until the last quarter of
// the coefficients is negligible against the given error, or against rounding.
func expand(f framework.Function, on framework.Interval, negligible float64) (series, error) {
	s := series{centre: (on.Low + on.High) / 2, radius: on.Width() / 2}
	rate := steepness(f)
	origin := s.centre
	if rate != 0 {
		origin = -math.Copysign(s.radius, rate)
		s.logScale = rate * (s.centre - origin)
	}
	for degree := 32; degree <= maxProducts; degree *= 2 {
		values := make([]float64, degree+1)
		for j := range values {
			x := origin + s.radius*math.Cos(math.Pi*float64(j)/float64(degree))
			if values[j] = f.At(x); !(math.Abs(values[j]) <= math.MaxFloat64) {
				return series{}, fmt.Errorf("the function is %v at %g, in the spectrum's range [%g, %g]: %w",
					values[j], x, on.Low, on.High, framework.ErrNotFinite)
			}
			s.peak = max(s.peak, math.Abs(values[j]))
		}
		s.coefficients = fourier.NewDCT(len(values)).Transform(nil, values)
		s.coefficients[0] /= 2
		s.tail = values
		beyond := 0.0
		for k := degree; k >= 0; k-- {
			s.coefficients[k] /= float64(degree)
			s.tail[k] = beyond
			beyond += math.Abs(s.coefficients[k])
		}
		if last := 3 * degree / 4; s.tail[last] <= s.peak*max(negligible, 0x1p-52*float64(degree)) {
			s.coefficients = s.coefficients[:last+1]
			return s, nil
		}
	}
	return series{}, errTooSteep
}

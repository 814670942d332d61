package estimate

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

// Func is any smooth function. See also [framework.Exp] and [framework.Fermi].
type Func func(x float64) float64

// At implements [framework.Function].
func (f Func) At(x float64) float64 { return f(x) }

// Inverse is 1/x, for a definite matrix. Its diagonal holds the marginal variances of
// a Gaussian with that precision matrix.
type Inverse struct{}

// At implements [framework.Function].
func (Inverse) At(x float64) float64 { return 1 / x }

// Log is the natural logarithm, for a positive definite matrix. Its trace is the log-determinant.
type Log struct{}

// At implements [framework.Function].
func (Log) At(x float64) float64 { return math.Log(x) }

// An eigenvalue under this share of the largest counts as 0: the series would need millions of terms.
// It is a little under 1e-10, so that rounding refuses no condition number of just 1e10.
const singular = 0.99e-10

// inUnits returns a g with f(2^exponent·y) = exp(logScale)·g(y).
// The functions that this package knows are rewritten, since the argument itself may overflow or lose digits.
func inUnits(f framework.Function, exponent int) (g framework.Function, logScale float64) {
	if exponent == 0 {
		return f, 0
	}
	logUnit := float64(exponent) * math.Ln2
	switch f := f.(type) {
	case framework.Exp:
		return framework.Exp{Rate: math.Ldexp(f.Rate, exponent)}, 0
	case Inverse:
		return f, -logUnit
	case Log:
		return Func(func(y float64) float64 { return math.Log(y) + logUnit }), 0
	}
	return Func(func(y float64) float64 { return f.At(math.Ldexp(y, exponent)) }), 0
}

// outsideDomain says why f is not smooth on an interval, which is in units of 2^exponent; or nothing.
// The inverse and the logarithm must keep the given share of the largest eigenvalue away from 0.
func outsideDomain(f framework.Function, on framework.Interval, exponent int, clearance float64) string {
	positive := on.Low > clearance*max(on.High, 0)
	negative := on.High < clearance*min(on.Low, 0)
	switch f.(type) {
	case framework.Exp:
	case Log:
		if !positive {
			return "the logarithm needs a positive definite matrix with a condition number under 1e10"
		}
	case Inverse:
		if !positive && !negative {
			return "the inverse needs a definite matrix with a condition number under 1e10"
		}
	default:
		for _, y := range grid(on) {
			x := math.Ldexp(y, exponent)
			value := f.At(x)
			if !(math.Abs(value) <= math.MaxFloat64) {
				return fmt.Sprintf("the function is %v at %.4g", value, x)
			}
		}
	}
	return ""
}

func grid(on framework.Interval) []float64 {
	return floats.Span(make([]float64, 1025), on.Low, on.High)
}

// peakOf returns about the largest absolute value of f on an interval.
func peakOf(f framework.Function, on framework.Interval) float64 {
	peak := 0.0
	for _, x := range grid(on) {
		peak = max(peak, math.Abs(f.At(x)))
	}
	return peak
}

package chebyshev

import (
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// ProductRounding is the error of a product with H, in unit roundoffs of ‖H‖.
const ProductRounding = 4

// Sensitivity is how much f(H) changes when H changes by a share of its norm, divided by that share.
type Sensitivity struct {
	// Absolute is ‖H‖·max|f′|.
	Absolute float64
	// Relative is ‖H‖·max|f′/f|. It is infinite if f changes its sign or reaches 0.
	Relative float64
}

// Accounted is an operator whose owner adds the effect of its rounding to the results, from a [Sensitivity].
// The owner can do so entry by entry, where a matrix function can only state a norm.
type Accounted interface {
	AccountsForRounding()
}

// points are the degree + 1 Chebyshev points of an interval, from its high end down.
type points struct {
	on     framework.Interval
	centre float64
	degree int
}

// A function that needs more points than this may be so steep at an end that the rounding of the centre shows.
const manyPoints = 4096

func (p points) angle(j int) float64 { return math.Pi * float64(j) / float64(p.degree) }

// at returns point j, and the size of the terms that make it up, which its rounding error follows.
func (p points) at(j int) (x, size float64) {
	if p.degree <= manyPoints {
		radius := p.on.Width() / 2
		return p.centre + radius*math.Cos(p.angle(j)), math.Abs(p.centre) + radius
	}
	// The distance to the nearer end is width·sin²(θ/2), which has no cancellation.
	sine := math.Sin(p.angle(min(j, p.degree-j)) / 2)
	distance := p.on.Width() * sine * sine
	if 2*j < p.degree {
		return p.on.High - distance, math.Abs(p.on.High) + distance
	}
	return p.on.Low + distance, math.Abs(p.on.Low) + distance
}

// spacing returns the distance from point j to the next.
func (p points) spacing(j int) float64 {
	halfStep := p.angle(1) / 2
	return p.on.Width() * math.Sin(p.angle(j)+halfStep) * math.Sin(halfStep)
}

func (p points) sample(f framework.Function) ([]float64, error) {
	values := make([]float64, p.degree+1)
	for j := range values {
		x, _ := p.at(j)
		values[j] = f.At(x)
		if !(math.Abs(values[j]) <= math.MaxFloat64) {
			return nil, fmt.Errorf("the function is %v at %g, in the spectrum's range [%g, %g]: %w",
				values[j], x, p.on.Low, p.on.High, framework.ErrNotFinite)
		}
	}
	return values, nil
}

// noise returns the norm of the errors that the rounding of the points leaves in the values.
// A quarter of the coefficients adds up to about half of that, however smooth the function is.
func (p points) noise(values []float64) float64 {
	norm := 0.0
	for j := range p.degree {
		change := math.Abs(values[j+1] - values[j])
		if change > 0 {
			_, size := p.at(j)
			norm = math.Hypot(norm, change*(0x1p-53*size/p.spacing(j)))
		}
	}
	return norm
}

// sensitivity takes the derivative from the differences between neighbouring values.
func (p points) sensitivity(values []float64, norm float64) Sensitivity {
	var s Sensitivity
	for j := range p.degree {
		change := math.Abs(values[j+1] - values[j])
		if change == 0 {
			continue
		}
		slope := change * (norm / p.spacing(j))
		s.Absolute = max(s.Absolute, slope)
		s.Relative = max(s.Relative, slope/min(math.Abs(values[j]), math.Abs(values[j+1])))
		if math.Signbit(values[j]) != math.Signbit(values[j+1]) {
			s.Relative = math.Inf(1)
		}
	}
	return s
}

package sdp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// linearMap is a matrix M with the given number of columns, known by its products.
type linearMap struct {
	columns    int
	times      func(x []float64) ([]float64, error)
	transposed func(r []float64) ([]float64, error)
}

// leastSquares returns about the shortest x that minimizes ‖M·x − target‖, by conjugate gradients on the normal
// equations. It stops when their residual has fallen by the given factor, or after the given steps.
func (m linearMap) leastSquares(ctx context.Context, target []float64, fall float64, steps int) ([]float64, error) {
	x := make([]float64, m.columns)
	direction := make([]float64, m.columns)
	residual := slices.Clone(target)
	var first, before float64
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		slope, err := m.transposed(residual)
		if err != nil {
			return nil, err
		}
		square := floats.Dot(slope, slope)
		if step == 0 {
			first = square
			before = square
		}
		if !(square > fall*fall*first) {
			break
		}
		floats.AddScaledTo(direction, slope, square/before, direction)
		before = square
		image, err := m.times(direction)
		if err != nil {
			return nil, err
		}
		length := square / floats.Dot(image, image)
		if !(length < largestNumber) {
			break
		}
		floats.AddScaled(x, length, direction)
		floats.AddScaled(residual, -length, image)
	}
	return x, nil
}

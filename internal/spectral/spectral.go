// Package spectral applies a function to a small matrix through its eigenvalues, and tells what their rounding costs.
package spectral

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
)

// System is a function of a matrix in the basis of its eigenvectors.
type System struct {
	dense.Spectral
	// Drift[i] is how far the rounding of its eigenvalue can move Values[i].
	// It is 0 for an exponential, whose Error has that in it.
	Drift []float64
}

// recorder keeps the arguments of a function.
type recorder struct {
	f         framework.Function
	arguments []float64
}

func (r *recorder) At(x float64) float64 {
	r.arguments = append(r.arguments, x)
	return r.f.At(x)
}

// Diagonalize is [dense.Diagonalize] with the drift of each value.
func Diagonalize(ctx context.Context, x framework.Implicit) (System, error) {
	eigenvalues := &recorder{f: x.F}
	if _, ok := x.F.(framework.Exp); !ok {
		x.F = eigenvalues
	}
	decomposed, err := dense.Diagonalize(ctx, x)
	if err != nil {
		return System{}, err
	}
	n := len(decomposed.Values)
	system := System{Spectral: decomposed, Drift: make([]float64, n)}
	rounding := 0x1p-51 * math.Sqrt(float64(n)) * floats.Norm(eigenvalues.arguments, math.Inf(1))
	for i, eigenvalue := range eigenvalues.arguments {
		for _, moved := range []float64{eigenvalue - rounding, eigenvalue + rounding} {
			// One side may lie outside the domain. The comparison passes over its NaN.
			change := math.Abs(eigenvalues.f.At(moved) - system.Values[i])
			if change > system.Drift[i] {
				system.Drift[i] = change
			}
		}
	}
	return system, nil
}

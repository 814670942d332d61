// Package dense forms and diagonalizes operators that are small enough.
package dense

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// MaxDim is the largest dimension that the exact methods take. They cost n³.
const MaxDim = 2000

// Eigen returns the eigenvalues, ascending, and eigenvectors of a symmetric matrix given by its upper half.
func Eigen(square *mat.Dense) ([]float64, *mat.Dense, error) {
	raw := square.RawMatrix()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(raw.Rows, raw.Data), true) {
		return nil, nil, errors.New("the eigendecomposition did not converge")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	return eigen.Values(nil), &vectors, nil
}

// Spectral is a matrix exp(LogScale)·U·diag(Values)·Uᵀ.
type Spectral struct {
	U        *mat.Dense
	Values   []float64
	LogScale float64
	// Error is the rounding error to expect, relative to the largest value.
	Error float64
}

// Diagonalize forms x.H and applies x.F to its eigenvalues.
func Diagonalize(ctx context.Context, x framework.Implicit) (Spectral, error) {
	n := x.H.Dim()
	if total := framework.ShareOf(x.H).Total; !blocks.Whole(x.H) || n < 1 || n > MaxDim {
		return Spectral{}, framework.Refusal(fmt.Sprintf("exact methods take 1 to %d rows in one process, and this matrix has %d", MaxDim, total))
	}
	whole, _ := NewBlocks(n, nil) // n was checked
	system, err := whole.Diagonalize(ctx, x.H, true)
	if err != nil {
		return Spectral{}, err
	}
	values, vectors := system.Values, blocks.View(system.Vectors)
	result, shift := Spectral{U: vectors, Values: values, Error: 0x1p-46 * float64(n)}, 0.0
	if exp, ok := x.F.(framework.Exp); ok {
		if shift = values[0]; exp.Rate > 0 {
			shift = values[n-1]
		}
		result.LogScale = exp.Rate * shift
		result.Error *= 1 + math.Abs(exp.Rate)*floats.Norm(values, math.Inf(1))
	}
	for i, w := range values {
		if values[i] = x.F.At(w - shift); math.IsNaN(values[i]) || math.IsInf(values[i], 0) {
			return Spectral{}, fmt.Errorf("the function is %v at the eigenvalue %g: %w", values[i], w, framework.ErrNotFinite)
		}
	}
	return result, nil
}

// unlessEnded does work on a matrix of n rows that cannot be stopped. If that is long and ctx ends, it is left to finish unseen.
func unlessEnded(ctx context.Context, n int, work func()) error {
	if n < 400 {
		work()
		return nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

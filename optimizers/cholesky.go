package optimizers

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// choleskySolver returns a function that solves (H + shift·I)·x = rhs, for a semidefinite H of order m. The diagonal
// is raised further if rounding has made the matrix indefinite. If even that fails, the function returns rhs itself.
func choleskySolver(hessian []float64, m int, shift float64) func(rhs []float64) []float64 {
	for relative := 1e-15; m > 0 && relative < 1e3; relative *= 100 {
		matrix := slices.Clone(hessian)
		for i := range m {
			matrix[i*m+i] += relative*matrix[i*m+i] + shift + 1e-200
		}
		factor, definite := lapack64.Potrf(blas64.Symmetric{N: m, Stride: m, Uplo: blas.Upper, Data: matrix})
		if !definite {
			continue
		}
		return func(rhs []float64) []float64 {
			// Two triangular solves are far faster than Potrs on one column.
			x := blas64.Vector{N: m, Inc: 1, Data: slices.Clone(rhs)}
			blas64.Trsv(blas.Trans, factor, x)
			blas64.Trsv(blas.NoTrans, factor, x)
			return x.Data
		}
	}
	return slices.Clone[[]float64]
}

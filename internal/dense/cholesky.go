package dense

// This file holds the blocked, right-looking Cholesky factorization A = Uᵀ·U. For each panel of rows it factors the
// corner as U₁₁ᵀ·U₁₁, solves U₁₁ᵀ·U₁₂ = A₁₂, and subtracts U₁₂ᵀ·U₁₂ from the upper half of what remains.

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Cholesky factors the upper half of a square Float64 block in place, and reports whether
// it is positive definite. It calls LAPACK a panel at a time, so that ctx can end it.
func Cholesky(ctx context.Context, a framework.Block) (bool, error) {
	const width = 64
	n := a.Rows
	part := func(row, col, rows, cols int) blas64.General {
		return blas64.General{Rows: rows, Cols: cols, Stride: n, Data: a.Float64[row*n+col:]}
	}
	for k := 0; k < n; k += width {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		size := min(width, n-k)
		square := blas64.Symmetric{Uplo: blas.Upper, N: size, Stride: n, Data: a.Float64[k*n+k:]}
		corner, definite := lapack64.Potrf(square)
		rest := k + size
		if !definite || rest == n {
			return definite, nil
		}
		blas64.Trsm(blas.Left, blas.Trans, 1, corner, part(k, rest, size, n-rest))
		parallel.For(ctx, n-rest, width, func(lo, hi int) {
			first := rest + lo
			left := part(k, first, size, hi-lo)
			right := part(k, first, size, n-first)
			blas64.Gemm(blas.Trans, blas.NoTrans, -1, left, right, 1, part(first, first, hi-lo, n-first))
		})
	}
	return true, nil
}

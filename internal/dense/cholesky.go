package dense

// This file holds the left-looking Cholesky factorization A = Uᵀ·U. A band of rows first loses what the rows above
// contribute to it, in one product, and is then factored in narrower bands in the same way.

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Cholesky factors the upper half of a square Float64 block in place, and reports whether
// it is positive definite. It may overwrite the lower half. It fails only if ctx ends.
func Cholesky(ctx context.Context, a framework.Block) (bool, error) {
	definite := factorBands(ctx, kernel.MatrixOf(a.Float64, a.Rows, a.Rows), []int{120, 24, 6, 1})
	if !definite {
		return false, ctx.Err()
	}
	return true, nil
}

// factorBands factors some rows whose first column is that of their first diagonal entry.
func factorBands(ctx context.Context, a kernel.Matrix[float64], heights []int) bool {
	if a.Rows == 1 {
		row := a.Row(0)
		if !(row[0] > 0 && row[0] <= math.MaxFloat64) {
			return false
		}
		row[0] = math.Sqrt(row[0])
		kernel.Combine(1/row[0], row[1:], 0, row[1:])
		return true
	}
	for first := 0; first < a.Rows; first += heights[0] {
		band := a.Part(first, first, min(heights[0], a.Rows-first), a.Cols-first)
		above := a.Part(0, first, first, band.Cols)
		switch {
		case band.Rows*above.Rows*band.Cols < leastShared:
			kernel.AddCross(band, -1, above, above)
		case ctx.Err() != nil:
			return false
		default:
			AddCross(ctx, band, -1, above, above)
		}
		if !factorBands(ctx, band, heights[1:]) {
			return false
		}
	}
	return true
}

// leastShared is the smallest product, in multiplications, that is worth several threads.
const leastShared = 1 << 20

// AddCross is [kernel.AddCross] on all threads. It reads as many columns of A as C has rows.
func AddCross(ctx context.Context, c kernel.Matrix[float64], alpha float64, a, b kernel.Matrix[float64]) {
	parallel.For(ctx, c.Cols, 128, func(lo, hi int) {
		kernel.AddCross(c.Part(0, lo, c.Rows, hi-lo), alpha, a, b.Part(0, lo, b.Rows, hi-lo))
	})
}

package blocks

// A block has its entries in one of two slices, and the other is empty. So where a kernel is called on both,
// one call does the work and the other does nothing.

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Dot returns ⟨x, y⟩.
func Dot(ctx context.Context, x, y framework.Block) float64 {
	return parallel.Sum(ctx, x.Rows, RowGrain(x), func(lo, hi int) float64 {
		x, y := Range(x, lo, hi), Range(y, lo, hi)
		return kernel.Dot(x.Float32, y.Float32) + kernel.Dot(x.Float64, y.Float64)
	})
}

// Combine sets y = a·x + b·y and returns ‖y‖². y is not read if b is 0, and may be x.
func Combine(ctx context.Context, a float64, x framework.Block, b float64, y framework.Block) float64 {
	return parallel.Sum(ctx, x.Rows, RowGrain(x), func(lo, hi int) float64 {
		x, y := Range(x, lo, hi), Range(y, lo, hi)
		if b == 0 { // y may hold NaN, which a product with 0 would keep
			copy(y.Float32, x.Float32)
			copy(y.Float64, x.Float64)
		}
		return kernel.Combine(a, x.Float32, b, y.Float32) + kernel.Combine(a, x.Float64, b, y.Float64)
	})
}

// RowDots sets out[i] to the inner product of row i of x and y.
func RowDots(ctx context.Context, out []float64, x, y framework.Block) {
	parallel.For(ctx, x.Rows, RowGrain(x), func(lo, hi int) {
		x, y := Range(x, lo, hi), Range(y, lo, hi)
		if x.Float32 != nil {
			kernel.RowDots(out[lo:hi], x.Float32, y.Float32, x.Cols)
		} else {
			kernel.RowDots(out[lo:hi], x.Float64, y.Float64, x.Cols)
		}
	})
}

// ColumnDots returns the inner product of each column of x with the same column of y.
func ColumnDots(ctx context.Context, x, y framework.Block) []float64 {
	grain := RowGrain(x)
	// Each range of rows has its own sums, which are then added in order.
	parts := make([]float64, (x.Rows/grain+1)*x.Cols)
	parallel.For(ctx, x.Rows, grain, func(lo, hi int) {
		x, y := Range(x, lo, hi), Range(y, lo, hi)
		part := parts[lo/grain*x.Cols:][:x.Cols]
		kernel.ColumnDots(part, x.Float32, y.Float32)
		kernel.ColumnDots(part, x.Float64, y.Float64)
	})
	for i := x.Cols; i < len(parts); i++ {
		parts[i%x.Cols] += parts[i]
	}
	return parts[:x.Cols]
}

// Normalize gives every row of v unit length. A row too short for that becomes (1, 0, …).
func Normalize(ctx context.Context, v framework.Block) {
	parallel.For(ctx, v.Rows, RowGrain(v), func(lo, hi int) {
		part := Range(v, lo, hi)
		kernel.Normalize(part.Float32, v.Cols)
		kernel.Normalize(part.Float64, v.Cols)
	})
}

// FirstNotFinite finds the first NaN or infinity.
func FirstNotFinite(b framework.Block) (row int, value float64, found bool) {
	for i := range b.Rows {
		for j := range b.Cols {
			entry := b.At(i, j)
			if math.IsNaN(entry) || math.IsInf(entry, 0) {
				return i, entry, true
			}
		}
	}
	return 0, 0, false
}

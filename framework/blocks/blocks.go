package blocks

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Data returns the entries of b, which has the precision of T.
func Data[T float32 | float64](b framework.Block) []T {
	// Go has no other way to pick a field by a type parameter.
	if data, ok := any(&b.Float32).(*[]T); ok {
		return *data
	}
	return *any(&b.Float64).(*[]T)
}

// Epsilon returns the unit roundoff of b's entries.
func Epsilon(b framework.Block) float64 {
	if b.Precision() == framework.Float32 {
		return 0x1p-24
	}
	return 0x1p-53
}

// Lines returns the number of cache lines in a row of b, rounded up.
func Lines(b framework.Block) int {
	if b.Precision() == framework.Float32 {
		return (b.Cols + 15) / 16
	}
	return (b.Cols + 7) / 8
}

// RowGrain returns the chunk length for one pass over the rows of b.
func RowGrain(b framework.Block) int { return parallel.Grain(2 * Lines(b)) }

// Like borrows a block with the shape and precision of b.
func Like(ctx context.Context, b framework.Block) framework.Block {
	return framework.Borrow(ctx, b.Rows, b.Cols, b.Precision())
}

// Range returns rows lo to hi-1 of b.
func Range(b framework.Block, lo, hi int) framework.Block {
	b.Rows = hi - lo
	if b.Float32 != nil {
		b.Float32 = b.Float32[lo*b.Cols : hi*b.Cols]
	} else if b.Float64 != nil {
		b.Float64 = b.Float64[lo*b.Cols : hi*b.Cols]
	}
	return b
}

// Dot returns ⟨x, y⟩.
func Dot(ctx context.Context, x, y framework.Block) float64 {
	return parallel.Sum(ctx, x.Rows, RowGrain(x), func(lo, hi int) float64 {
		x, y := Range(x, lo, hi), Range(y, lo, hi)
		return kernel.Dot(x.Float32, y.Float32) + kernel.Dot(x.Float64, y.Float64)
	})
}

// Norm returns the Frobenius norm of x over all processes, which must be finite.
func Norm(ctx context.Context, share framework.Share, x framework.Block) (float64, error) {
	square, err := Total(ctx, share, Dot(ctx, x, x))
	return math.Sqrt(square), err
}

// Total adds up a quantity computed from products over all processes, and checks that it is finite.
func Total(ctx context.Context, share framework.Share, local float64) (float64, error) {
	total, err := share.Add(ctx, local)
	if err == nil && (math.IsNaN(total) || math.IsInf(total, 0)) {
		err = fmt.Errorf("a product with the operator gave %v: %w", total, framework.ErrNotFinite)
	}
	return total, err
}

// Combine sets y = a·x + b·y and returns ‖y‖². y is not read if b is 0, and may be x.
func Combine(ctx context.Context, a float64, x framework.Block, b float64, y framework.Block) float64 {
	return parallel.Sum(ctx, x.Rows, RowGrain(x), func(lo, hi int) float64 {
		x, y := Range(x, lo, hi), Range(y, lo, hi)
		if b == 0 {
			copy(y.Float32, x.Float32)
			copy(y.Float64, x.Float64)
		}
		return kernel.Combine(a, x.Float32, b, y.Float32) + kernel.Combine(a, x.Float64, b, y.Float64)
	})
}

// RowDots sets out[i] to the inner product of row i of x and y.
func RowDots(ctx context.Context, out []float64, x, y framework.Block) {
	parallel.For(ctx, x.Rows, RowGrain(x), func(lo, hi int) {
		if x, y := Range(x, lo, hi), Range(y, lo, hi); x.Float32 != nil {
			kernel.RowDots(out[lo:hi], x.Float32, y.Float32, x.Cols)
		} else {
			kernel.RowDots(out[lo:hi], x.Float64, y.Float64, x.Cols)
		}
	})
}

// ColumnDots returns the inner product of each column of x with the same column of y.
func ColumnDots(ctx context.Context, x, y framework.Block) []float64 {
	grain := RowGrain(x)
	parts := make([]float64, (x.Rows/grain+1)*x.Cols)
	parallel.For(ctx, x.Rows, grain, func(lo, hi int) {
		x, y, part := Range(x, lo, hi), Range(y, lo, hi), parts[lo/grain*x.Cols:][:x.Cols]
		kernel.ColumnDots(part, x.Float32, y.Float32)
		kernel.ColumnDots(part, x.Float64, y.Float64)
	})
	for i := x.Cols; i < len(parts); i++ {
		parts[i%x.Cols] += parts[i]
	}
	return parts[:x.Cols]
}

// CopyColumns copies columns first, first+1, … of src to columns 0, 1, … of dst, as many
// as both have. Row i is multiplied by scale[i] unless scale is nil. The precisions may differ.
func CopyColumns(ctx context.Context, dst, src framework.Block, first int, scale []float64) {
	parallel.For(ctx, dst.Rows, RowGrain(dst), func(lo, hi int) {
		switch {
		case dst.Float32 != nil && src.Float32 != nil:
			copyColumns[float32, float32](dst, src, first, scale, lo, hi)
		case dst.Float32 != nil:
			copyColumns[float32, float64](dst, src, first, scale, lo, hi)
		case src.Float32 != nil:
			copyColumns[float64, float32](dst, src, first, scale, lo, hi)
		default:
			copyColumns[float64, float64](dst, src, first, scale, lo, hi)
		}
	})
}

func copyColumns[To, From kernel.Float](dst, src framework.Block, first int, scale []float64, lo, hi int) {
	to, from, width := Data[To](dst), Data[From](src), min(dst.Cols, src.Cols-first)
	for i := lo; i < hi; i++ {
		factor, row := 1.0, to[i*dst.Cols:][:width]
		if scale != nil {
			factor = scale[i]
		}
		for c, value := range from[i*src.Cols+first:][:width] {
			row[c] = To(factor * float64(value))
		}
	}
}

// SelectRows sets row i of dst to row rows[i] of src, which has the same width and precision.
func SelectRows(ctx context.Context, dst, src framework.Block, rows []int32) {
	parallel.For(ctx, dst.Rows, RowGrain(dst), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if from := int(rows[i]) * src.Cols; dst.Float32 != nil {
				copy(dst.Float32[i*dst.Cols:][:dst.Cols], src.Float32[from:])
			} else {
				copy(dst.Float64[i*dst.Cols:][:dst.Cols], src.Float64[from:])
			}
		}
	})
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
			if value := b.At(i, j); !(math.Abs(value) <= math.MaxFloat64) {
				return i, value, true
			}
		}
	}
	return 0, 0, false
}

// Whole reports, alike in every process, whether one of them is all there is. A rank may hold every row, and still not be alone.
func Whole(op framework.Operator) bool {
	share := framework.ShareOf(op)
	_, ranked := share.Reducer.(interface{ Tick() })
	return share.Total == op.Dim() && !ranked
}

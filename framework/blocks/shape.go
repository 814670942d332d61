package blocks

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Data returns the entries of b, which has the precision of T. If it has the other, they are nil.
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

// Range returns rows lo to hi-1 of b, on the same memory.
func Range(b framework.Block, lo, hi int) framework.Block {
	b.Rows = hi - lo
	if b.Float32 != nil {
		b.Float32 = b.Float32[lo*b.Cols : hi*b.Cols]
	} else if b.Float64 != nil {
		b.Float64 = b.Float64[lo*b.Cols : hi*b.Cols]
	}
	return b
}

// alike reports whether two blocks have the same shape and precision.
func alike(x, y framework.Block) bool {
	sameShape := x.Rows == y.Rows && x.Cols == y.Cols
	return sameShape && len(x.Float32) == len(y.Float32) && len(x.Float64) == len(y.Float64)
}

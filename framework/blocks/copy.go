package blocks

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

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
	to, from := Data[To](dst), Data[From](src)
	width := min(dst.Cols, src.Cols-first)
	for i := lo; i < hi; i++ {
		row := to[i*dst.Cols:][:width]
		factor := 1.0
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
			from := int(rows[i]) * src.Cols
			if dst.Float32 != nil {
				copy(dst.Float32[i*dst.Cols:][:dst.Cols], src.Float32[from:])
			} else {
				copy(dst.Float64[i*dst.Cols:][:dst.Cols], src.Float64[from:])
			}
		}
	})
}

package framework

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Precision is the element type of a [Block].
type Precision int

// The precisions. Sums, multipliers and certificates are float64 in either case.
const (
	Float64 Precision = iota
	Float32
)

// Block is a few vectors side by side: entry (i, j) is at index i*Cols+j of
// whichever of Float32 and Float64 is not nil.
type Block struct {
	Rows, Cols int
	Float32    []float32
	Float64    []float64
}

// NewBlock returns a block of zeros, aligned for the kernels.
func NewBlock(rows, cols int, precision Precision) Block {
	return Borrow(context.Background(), rows, cols, precision)
}

// Borrow returns a block with undefined entries. Within a solve it reuses the
// memory of released blocks, so that iterations need none of their own.
func Borrow(ctx context.Context, rows, cols int, precision Precision) Block {
	size := rows * cols
	if precision == Float32 {
		words := session.Take(ctx, (size+1)/2)
		return Block{Rows: rows, Cols: cols, Float32: memory.View[float32](words)[:size]}
	}
	return Block{Rows: rows, Cols: cols, Float64: session.Take(ctx, size)[:size]}
}

// Release gives up blocks that came from [Borrow] or [NewBlock]. They must not be used again.
func Release(ctx context.Context, blocks ...Block) {
	for _, b := range blocks {
		session.Give(ctx, memory.View[float64](b.Float32))
		session.Give(ctx, memory.View[float64](b.Float64))
	}
}

// Precision returns the element type.
func (b Block) Precision() Precision {
	if b.Float32 != nil {
		return Float32
	}
	return Float64
}

// At returns entry (i, j).
func (b Block) At(i, j int) float64 {
	if b.Float32 != nil {
		return float64(b.Float32[i*b.Cols+j])
	}
	return b.Float64[i*b.Cols+j]
}

// Set changes entry (i, j).
func (b Block) Set(i, j int, value float64) {
	if b.Float32 != nil {
		b.Float32[i*b.Cols+j] = float32(value)
	} else {
		b.Float64[i*b.Cols+j] = value
	}
}

// Clone returns a copy that shares no memory with b.
func (b Block) Clone() Block {
	b.Float32 = slices.Clone(b.Float32)
	b.Float64 = slices.Clone(b.Float64)
	return b
}

// wellFormed reports whether b holds Rows·Cols entries, all of one precision.
func (b Block) wellFormed() bool {
	if b.Rows < 0 || b.Cols < 0 || b.Float32 != nil && b.Float64 != nil {
		return false
	}
	return len(b.Float32)+len(b.Float64) == b.Rows*b.Cols
}

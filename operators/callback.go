package operators

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Callback is a symmetric matrix given by a function.
type Callback struct {
	// N is the dimension.
	N int
	// Multiply writes the product of the matrix and src to dst. Both have N rows of
	// cols entries, row after row, and dst starts as zeros. A solve makes one call at a time.
	Multiply func(ctx context.Context, dst, src []float64, cols int) error
	// Multiply32 is optional. It does the same in float32, for the stages that need no more.
	Multiply32 func(ctx context.Context, dst, src []float32, cols int) error
}

// Dim implements [framework.Operator].
func (c Callback) Dim() int { return c.N }

// AcceptsFloat32 implements [framework.SinglePrecision].
func (c Callback) AcceptsFloat32() bool { return c.Multiply32 != nil }

// Apply implements [framework.Operator]. A product that is not finite is an error.
func (c Callback) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(c, dst, src); err != nil {
		return err
	}
	var err error
	switch {
	case c.Multiply == nil:
		return errors.New("the callback has no Multiply function")
	case src.Float32 != nil:
		clear(dst.Float32)
		err = c.Multiply32(ctx, dst.Float32, src.Float32, src.Cols)
	default:
		clear(dst.Float64)
		err = c.Multiply(ctx, dst.Float64, src.Float64, src.Cols)
	}
	if err != nil {
		return fmt.Errorf("the callback failed: %w", err)
	}
	// The sum of squares is the quick test. It may also overflow for entries that are finite.
	if blocks.Dot(ctx, dst, dst) <= math.MaxFloat64 {
		return nil
	}
	if row, value, found := blocks.FirstNotFinite(dst); found {
		return fmt.Errorf("the callback returned %v in row %d: %w", value, row, framework.ErrNotFinite)
	}
	return nil
}

package operators

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Diagonal is a diagonal matrix.
type Diagonal []float64

// Dim implements [framework.Operator].
func (d Diagonal) Dim() int { return len(d) }

// AcceptsFloat32 implements [framework.SinglePrecision].
func (d Diagonal) AcceptsFloat32() bool { return true }

// Spectrum implements [framework.KnownSpectrum].
func (d Diagonal) Spectrum() framework.Interval {
	if len(d) == 0 {
		return framework.Interval{}
	}
	return framework.Interval{Low: slices.Min(d), High: slices.Max(d)}
}

// Apply implements [framework.Operator].
func (d Diagonal) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(d, dst, src); err != nil {
		return err
	}
	blocks.CopyColumns(ctx, dst, src, 0, d)
	return nil
}

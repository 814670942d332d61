package lanczos

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Scaled is S·A·S for a diagonal S: the operator A in another metric.
type Scaled struct {
	framework.Operator
	Scale []float64
}

// Share implements framework.Distributed.
func (s Scaled) Share() framework.Share { return framework.ShareOf(s.Operator) }

// AcceptsFloat32 implements framework.SinglePrecision.
func (s Scaled) AcceptsFloat32() bool {
	return framework.FastestPrecision(s.Operator) == framework.Float32
}

// Apply implements framework.Operator.
func (s Scaled) Apply(ctx context.Context, dst, src framework.Block) error {
	scaled := blocks.Like(ctx, src)
	defer framework.Release(ctx, scaled)
	blocks.CopyColumns(ctx, scaled, src, 0, s.Scale)
	if err := s.Operator.Apply(ctx, dst, scaled); err != nil {
		return err
	}
	blocks.CopyColumns(ctx, dst, dst, 0, s.Scale)
	return nil
}

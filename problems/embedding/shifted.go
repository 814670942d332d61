package embedding

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// shifted is the operator C − μ. The shift joins that of each step, so it costs no pass over memory.
type shifted struct {
	problem *extremal
	mu      float64
}

func (s shifted) Dim() int               { return s.problem.cost.Dim() }
func (s shifted) Share() framework.Share { return framework.ShareOf(s.problem.cost) }

func (s shifted) AcceptsFloat32() bool {
	return framework.FastestPrecision(s.problem.cost) == framework.Float32
}

func (s shifted) Spectrum() framework.Interval {
	return framework.Interval{Low: s.problem.spectrum.Low - s.mu, High: s.problem.spectrum.High - s.mu}
}

func (s shifted) Apply(ctx context.Context, dst, src framework.Block) error {
	_, err := s.Step(ctx, framework.Step{Dst: dst, Src: src, Scale: 1})
	return err
}

func (s shifted) Step(ctx context.Context, step framework.Step) (float64, error) {
	if err := framework.CheckBlocks(s, step.Dst, step.Src); err != nil {
		return 0, err
	}
	step.Shift -= step.Scale * s.mu
	return blocks.LocalStep(ctx, s.problem.cost, step)
}

package estimators

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func init() {
	framework.Probes.Register("gaussian", "standard normal entries, as in the paper",
		func(*framework.Options) framework.Probe { return Gaussian{} })
	framework.Probes.Register("rademacher", "entries ±1: quicker to draw, with no more variance",
		func(*framework.Options) framework.Probe { return Rademacher{} })
}

// Gaussian is the standard normal distribution.
type Gaussian struct{}

// Fill implements [framework.Probe].
func (Gaussian) Fill(ctx context.Context, dst framework.Block, draw framework.Draw) {
	blocks.Gaussian(ctx, dst, draw)
}

// Rademacher is +1 or −1 with equal probability.
type Rademacher struct{}

// Fill implements [framework.Probe].
func (Rademacher) Fill(ctx context.Context, dst framework.Block, draw framework.Draw) {
	blocks.Rademacher(ctx, dst, draw)
}

package maxcut

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/session"
)

// monitored gives an observer bounds at iterations 1, 2, 4, …, from assessments that the solve never sees.
func (s *solver) monitored(ctx context.Context, observe func(framework.Event)) func(framework.Event) {
	side := framework.State{Bounds: framework.NoBounds()}
	return func(e framework.Event) {
		if e.Iteration&(e.Iteration-1) == 0 && !e.Assessed && e.Factor.Cols > 0 && ctx.Err() == nil {
			s.Record.Begin(ctx, "monitor")
			before := session.Products(ctx)
			side.Factor, side.Multipliers = e.Factor, e.Multipliers
			// An operator that fails here fails in the next iteration too.
			_ = s.relaxation.Assess(ctx, &side, framework.Goal{Gap: 1 / float64(1+e.Iteration*e.Iteration), Seed: s.Seed ^ draws.ForCertificate})
			blocks.Count(ctx, int(before-session.Products(ctx)))
		}
		e.Primal, e.Dual = min(e.Primal, side.Bounds.Primal), max(e.Dual, side.Bounds.Dual)
		observe(e)
	}
}

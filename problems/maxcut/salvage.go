package maxcut

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
)

// insured is the relaxation of an operator that may fail. Weighing a cut takes a product,
// so each bound that it certifies gets a cut at once, and the two make a result that is ready.
type insured struct {
	*relaxation
	solver *solver
}

func (p insured) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	s := p.solver
	if err := p.relaxation.Assess(ctx, state, goal); err != nil || state.Bounds.Certificate == nil {
		return err
	}
	s.record(*state)
	if s.result.Sides != nil && session.Ended(ctx) {
		return nil
	}
	factor := p.inFastestPrecision(ctx, state.Factor)
	rounded, err := p.round(ctx, factor, lanes, goal.Seed)
	if err != nil {
		return err
	}
	if err := s.offer(ctx, rounded.best.spins); err != nil {
		return err
	}
	s.result.MeanRoundedCut = s.weight(rounded.meanValue)
	return nil
}

// salvage returns what was ready when an operator failed, or nil.
func (s *solver) salvage() *Result {
	if s.result.Sides == nil || s.result.Certificate == nil || s.conclude() != nil {
		return nil
	}
	// The factor may be half written.
	s.result.Reason, s.result.last = framework.Failed, framework.State{}
	return s.result
}

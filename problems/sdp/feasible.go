package sdp

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// feasible ends a search for any X that meets the constraints.
const feasible framework.Reason = "feasible"

// An X shows a problem to be feasible if it meets each constraint to this share of its own scale.
const feasibleTolerance = 1e-6

// confirmUnbounded returns the reason for a problem that has an improving ray, which does not show that there is an X
// to start from. It looks for one by minimizing a weighted trace under the same constraints.
func (p *program) confirmUnbounded(ctx context.Context, record *framework.Record) (framework.Reason, error) {
	weights := make(operators.Diagonal, p.n)
	for i, d := range p.frame.stretch {
		d *= p.stretch[i]
		weights[i] = 1 / (d * d)
	}
	least := *p.problem
	least.Cost = Matrix{Operator: weights}
	least.Maximize = false
	// The gap is of no interest here, so it is set out of reach.
	settings := framework.Settings{Seed: p.seed, Gap: feasibleTolerance * feasibleTolerance, Record: record}
	record.Begin(ctx, StageScale)
	search, err := newProgram(context.WithoutCancel(ctx), &least, scalingOptions{equilibrate: true}, p.seed)
	if err != nil {
		return framework.Failed, err
	}
	search.feasibleWithin = feasibleTolerance
	var r Result
	err = search.run(ctx, &r, search.plan(settings), settings, 0)
	switch {
	case err != nil:
		return framework.Failed, err
	case search.verdict == feasible:
		return framework.Unbounded, nil
	case r.Reason == framework.Converged:
		return framework.Stalled, nil
	}
	return r.Reason, nil
}

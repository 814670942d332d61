package embedding

import (
	"cmp"
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/optimizers"
)

// The shares of a time limit by which each stage ends.
const (
	muShare        = 0.35
	embeddingShare = 0.75
	clusterShare   = 0.95
)

func (p *Projector) within(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	return deadline.Within(ctx, p.began, p.options.TimeLimit, share)
}

// The default efforts, as products times the work of one. They count work and not time, so that a seed fixes a run.
const (
	embeddingWork  = 1 << 27 // for μ, and again for its check
	clusteringWork = 1 << 22 // the same for clusters, which hardly depend on μ
	countingWork   = 4 * embeddingWork
	densityWork    = embeddingWork / 8
)

// productsFor returns the products that an effort buys. The work of one is n plus an eighth of the entries.
func (p *Projector) productsFor(effort int) int64 {
	return int64(effort / max(1000, p.problem.rows()+p.options.entries/8))
}

// budget returns the products for finding μ from moments, and again for checking it.
func (p *Projector) budget() int64 {
	return max(1, p.productsFor(cmp.Or(p.options.effort, embeddingWork)))
}

// isSmall reports a stored matrix whose one product is too short to share among threads.
func (p *Projector) isSmall() bool {
	return p.options.entries > 0 && p.options.entries < 1<<18 && blocks.Whole(p.problem.cost)
}

// countEntries leaves the count as it is if the operator hides its entries.
func (o *Options) countEntries(ctx context.Context, op framework.Operator) error {
	parts := sparse.Parts(op)
	if parts == nil {
		return nil
	}
	own := 0
	for _, rows := range parts {
		own += len(rows.Value)
	}
	total, err := framework.ShareOf(op).Add(ctx, float64(own))
	o.entries = int(total)
	return err
}

// enoughWork is the reason when the default effort is spent. No result has it: see [Projector.verdict].
const enoughWork framework.Reason = "enough work"

const (
	// An optimizer that works at one μ at a time gets this many budgets, and at least this many iterations.
	singleMuFactor = 32
	// One that is still far from Tr X = k is given up after this many iterations.
	patientIterations = 4096
)

// effortRule ends a solve for which the caller gave neither a tolerance nor a number of iterations.
//
// Moments and Newton's method are known to be near μ once their effort is spent. Of any other optimizer that is not
// known, so its trace is measured then, and it goes on for as many iterations again each time that it misses k.
type effortRule struct {
	products   int64
	iterations int
	// isNear measures the trace at a state. It is nil for an optimizer that needs no such check.
	isNear func(*framework.State) (bool, error)
	err    error // of isNear, since a stop rule can return none
}

func (p *Projector) newEffortRule(ctx context.Context) *effortRule {
	rule := &effortRule{products: singleMuFactor * p.budget(), iterations: singleMuFactor}
	switch p.options.Optimizer.(type) {
	case optimizers.Moments:
		rule.products = p.budget()
		rule.iterations = 1
	case optimizers.Newton:
	default:
		// These passes are numbered apart from those of the last assessment, which must have no part in finding μ.
		passes := firstInterimPass
		rule.isNear = func(state *framework.State) (bool, error) {
			p.options.Record.Begin(ctx, framework.StageAssess)
			return p.problem.isNear(ctx, state, p.options.Seed, &passes)
		}
	}
	return rule
}

// stop is a [framework.StopRule].
func (r *effortRule) stop(e framework.Event) framework.Reason {
	spent := max(e.Products, int64(e.Iteration)) // an optimizer may work without products
	if spent < r.products || e.Iteration < r.iterations {
		return ""
	}
	if r.isNear == nil || e.Iteration >= patientIterations {
		return enoughWork
	}
	near, err := r.isNear(e.State)
	r.err = err
	if near || err != nil {
		return enoughWork
	}
	r.iterations = min(2*e.Iteration, patientIterations)
	return ""
}

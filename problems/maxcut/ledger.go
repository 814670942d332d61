package maxcut

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// ErrContradiction is wrapped by the error for a bound that lies on the wrong side of a solution.
var ErrContradiction = errors.New("the bound contradicts a solution, so none is reported")

func contradiction(bound, value float64) error {
	const causes = "the matrix changed during the run, or this is a defect of entrosdp"
	return fmt.Errorf("%w: it is %v, and the value %v was reached; %s", ErrContradiction, bound, value, causes)
}

// ledger keeps the result. Stages enter what they find on the core, and it decides what may be claimed of the given graph.
type ledger struct {
	units
	result *Result
	saver  saver
}

func newLedger(graph *reduce.Graph, o objective, goal float64, checkpoints framework.Checkpoints) *ledger {
	return &ledger{
		units:  units{graph: graph, objective: o, goal: goal},
		result: &Result{Reason: framework.Converged, graph: graph},
		saver:  saver{Checkpoints: checkpoints},
	}
}

// startOver changes to another core of the same graph.
func (l *ledger) startOver(graph *reduce.Graph) {
	l.graph = graph
	l.result.graph = graph
	l.saver.Resume = nil
}

// enterRelaxation takes the bounds and the iterate of a state.
func (l *ledger) enterRelaxation(state framework.State) {
	r := l.result
	r.last = state
	r.Iterations = state.Iteration
	r.Beta = state.Beta / l.graph.Unit
	r.Rank = state.Factor.Cols
	r.SDPValue = l.lowerBound(state.Bounds.Primal)
	r.UpperBound = l.upperBound(state.Bounds.Dual)
	r.Certificate = l.graph.Multipliers(state.Bounds.Certificate)
}

// offer weighs the core's spins on the given graph, and keeps them unless the cut so far or the empty one is heavier.
func (l *ledger) offer(ctx context.Context, spins []int8) error {
	if err := checkSpins(spins, l.graph.Core.Dim()); err != nil {
		return err
	}
	sides := l.graph.Sides(spins)
	weight, err := CutWeight(context.WithoutCancel(ctx), l.graph.Given, sides)
	if err != nil {
		return err
	}
	if weight <= 0 {
		weight = 0
		clear(sides)
	}
	if weight >= l.result.Cut {
		l.result.Sides, l.result.Cut = sides, weight
	}
	return nil
}

// incumbent returns the result's cut as spins of the core.
func (l *ledger) incumbent() framework.Spins {
	return framework.Spins{Values: l.graph.Spins(l.result.Sides), Energy: l.energy(l.result.Cut)}
}

// ceiling returns the heaviest cut that the bound allows.
func (l *ledger) ceiling() float64 {
	if l.graph.Weights.Whole() {
		return math.Floor(l.result.UpperBound)
	}
	return l.result.UpperBound
}

// isOptimal compares the cut with the bound only where the cut's weight is exact.
func (l *ledger) isOptimal() bool {
	switch graph := l.graph; {
	case graph.Weights.Whole():
		return l.result.Cut >= l.ceiling()
	case graph.Hidden():
		return l.result.UpperBound <= 0
	case blocks.Whole(graph.Given):
		return reduce.TakesAllGains(graph.Rows, l.result.Sides)
	default:
		return graph.Weights.Positive == 0
	}
}

// concludeForest handles a graph that has no core: its best cut takes every positive edge.
func (l *ledger) concludeForest(ctx context.Context) {
	r := l.result
	r.Sides = l.graph.Sides(nil)
	r.Cut = reduce.CutWeight(ctx, l.graph.Rows, r.Sides) // among ranks there are no edges at all
	r.MeanRoundedCut = r.Cut
	r.SDPValue = r.Cut
	r.UpperBound = l.graph.LeafCut.Up()
	r.Certificate = l.graph.Multipliers(nil)
	r.Optimal = true
}

// conclude brings the bounds and the cut together.
func (l *ledger) conclude() error {
	r := l.result
	// A cut is itself a feasible X.
	r.SDPValue = max(r.SDPValue, r.Cut)
	if !(r.SDPValue <= r.UpperBound) {
		return contradiction(r.UpperBound, r.SDPValue)
	}
	r.MeanRoundedCut = min(r.MeanRoundedCut, r.Cut)
	r.Optimal = l.isOptimal()
	r.Gap = l.reportedGap(r.SDPValue, r.UpperBound)
	tight := r.Reason == framework.Converged || r.Optimal || l.isTight(r.SDPValue, r.UpperBound, r.Reason == framework.Stalled)
	switch {
	case r.Gap <= l.goal && tight:
		r.Reason = framework.Converged
	case r.Reason == framework.Converged: // lost in the rounding of the change of units
		r.Reason = framework.Stalled
	}
	return nil
}

// salvage returns what was ready when an operator failed, or nil.
func (l *ledger) salvage() *Result {
	if l.result.Sides == nil || l.result.Certificate == nil || l.conclude() != nil {
		return nil
	}
	l.result.Reason = framework.Failed
	l.result.last = framework.State{} // whose factor may be half written
	return l.result
}

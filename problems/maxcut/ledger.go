package maxcut

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/tighten"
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
	// tight is the best bound by cycles, on the core. It has no certificate until there is one.
	tight      tighten.Bound
	onProgress func(Progress)
}

func newLedger(graph *reduce.Graph, o objective, j job) *ledger {
	return &ledger{
		units:      units{graph: graph, objective: o, goal: j.goal()},
		result:     &Result{Reason: framework.Converged, graph: graph},
		saver:      saver{Checkpoints: j.Checkpoints},
		onProgress: j.OnProgress,
	}
}

// startOver changes to another core of the same graph.
func (l *ledger) startOver(graph *reduce.Graph) {
	l.graph = graph
	l.result.graph = graph
	l.saver.Resume, l.saver.tightening = nil, nil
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
	l.tellProgress()
	return nil
}

// enterTightened keeps a bound by cycles if it is the best so far.
func (l *ledger) enterTightened(bound tighten.Bound) {
	if l.lifted(bound.Cut) < l.bestBound() {
		l.tight = bound
		l.tellProgress()
	}
}

func (l *ledger) tellProgress() {
	if l.onProgress != nil && l.result.Sides != nil {
		l.onProgress(Progress{Value: l.objective.of(l.result.Cut), BestBound: l.objective.of(l.ceiling())})
	}
}

// bestBound returns the lowest bound so far, before any rounding to a whole number.
func (l *ledger) bestBound() float64 {
	if l.tight.Certificate == nil {
		return l.result.UpperBound
	}
	return min(l.result.UpperBound, l.lifted(l.tight.Cut))
}

// incumbent returns the result's cut as spins of the core.
func (l *ledger) incumbent() framework.Spins {
	return framework.Spins{Values: l.graph.Spins(l.result.Sides), Energy: l.energy(l.result.Cut)}
}

// ceiling returns the heaviest cut that the bounds allow.
func (l *ledger) ceiling() float64 { return ceiling(l.graph.Weights, l.bestBound()) }

func ceiling(weights reduce.Weights, bound float64) float64 {
	if weights.Whole() {
		return math.Floor(bound)
	}
	return bound
}

func (l *ledger) isOptimal() bool {
	r := l.result
	return r.Sides != nil && isOptimal(l.graph.Given, l.graph.Weights, r.Sides, r.Cut, l.ceiling())
}

// isOptimal compares a cut with the best bound only where the cut's weight is exact.
func isOptimal(adjacency framework.Operator, weights reduce.Weights, sides []int8, cut, bestBound float64) bool {
	parts := sparse.Parts(adjacency)
	switch {
	case weights.Whole():
		return cut >= bestBound
	case parts == nil:
		return bestBound <= 0 && cut == 0
	case blocks.Whole(adjacency):
		return reduce.TakesAllGains(parts[0], sides)
	default:
		return weights.Positive == 0
	}
}

// optimalityGap is the distance between a solution and a bound, relative to the larger.
func optimalityGap(value, bound float64) float64 {
	if value == bound {
		return 0
	}
	return math.Abs(bound-value) / max(math.Abs(bound), math.Abs(value))
}

// concludeForest handles a graph that has no core: its best cut takes every positive edge.
func (l *ledger) concludeForest(ctx context.Context) {
	r := l.result
	r.Sides = l.graph.Sides(nil)
	r.Cut = reduce.CutWeight(ctx, l.graph.Rows, r.Sides) // among ranks there are no edges at all
	r.MeanRoundedCut = r.Cut
	r.SDPValue = r.Cut
	r.UpperBound = l.graph.LeafCut.Up()
	r.BestBound = r.UpperBound
	r.OptimalityGap = optimalityGap(r.Cut, r.BestBound)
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
	r.BestBound = l.ceiling()
	if !(r.Cut <= r.BestBound) {
		return contradiction(r.BestBound, r.Cut)
	}
	r.OptimalityGap = optimalityGap(r.Cut, r.BestBound)
	if l.bestBound() < r.UpperBound {
		r.Tightened = liftCertificate(l.graph, l.tight)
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

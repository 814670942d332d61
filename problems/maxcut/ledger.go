package maxcut

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/tighten"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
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
	standard standard
	// arena is where the current stage works. Spins and bounds that are entered are those of its core.
	arena  arena
	result *Result
	saver  saver
	// tight is the best bound by cycles, on the arena. It has no certificate until there is one.
	tight tighten.Bound
	// branched is the bound that the tree proves, or +∞. The tree is nil until that stage ends.
	branched   float64
	tree       *proof.Tree
	open       int // nodes of the tree
	mustProve  bool
	onProgress func(Progress)
}

func newLedger(graph *reduce.Graph, o objective, j job) *ledger {
	return &ledger{
		units:      units{graph: graph, objective: o, goal: j.goal()},
		standard:   newStandard(graph.Given, graph.Weights, o),
		arena:      arena{Graph: graph},
		tight:      tighten.Bound{Cut: math.Inf(1)},
		result:     &Result{Reason: framework.Converged, graph: graph},
		saver:      saver{Checkpoints: j.Checkpoints},
		branched:   math.Inf(1),
		mustProve:  j.Prove,
		onProgress: j.OnProgress,
	}
}

// startOver changes to another core of the same graph.
func (l *ledger) startOver(graph *reduce.Graph) {
	l.graph = graph
	l.result.graph = graph
	l.saver.Resume, l.saver.later = nil, nil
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

// offer takes the spins of the arena's core.
func (l *ledger) offer(ctx context.Context, spins []int8) error {
	if err := checkSpins(spins, l.arena.Core.Dim()); err != nil {
		return err
	}
	return l.offerSides(ctx, l.arena.sides(spins))
}

// offerSides weighs a cut of the given graph, and keeps it unless the cut so far or the empty one is heavier.
func (l *ledger) offerSides(ctx context.Context, sides []int8) error {
	weight, err := cutWeight(ctx, l.graph, sides)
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

// cutWeight is [CutWeight] on the graph that was reduced. It does not heed the end of ctx.
func cutWeight(ctx context.Context, graph *reduce.Graph, sides []int8) (float64, error) {
	if _, shown := graph.Given.(framework.RowAccess); shown {
		return graph.CutWeight(ctx, sides), nil
	}
	return CutWeight(context.WithoutCancel(ctx), graph.Given, sides)
}

// enterTightened keeps a bound by cycles if it is the best so far.
func (l *ledger) enterTightened(bound tighten.Bound) {
	if l.arena.lifted(bound.Cut) < l.bestBound() {
		l.tight = bound
		l.tellProgress()
	}
}

func (l *ledger) tellProgress() {
	if l.onProgress != nil && l.result.Sides != nil {
		l.onProgress(Progress{Value: l.objective.of(l.result.Cut), BestBound: l.objective.of(l.ceiling()), Open: l.open})
	}
}

// bestBound returns the lowest bound so far, before any rounding to a whole number.
func (l *ledger) bestBound() float64 {
	if l.tight.Certificate == nil && l.arena.presolved == nil {
		return min(l.result.UpperBound, l.branched)
	}
	return min(l.result.UpperBound, l.branched, l.arena.lifted(l.tight.Cut))
}

// ceiling returns the heaviest cut that the bounds allow.
func (l *ledger) ceiling() float64 { return l.standard.step.Floor(l.bestBound()) }

func (l *ledger) isOptimal() bool {
	r := l.result
	return r.Sides != nil && l.standard.isOptimal(r.Sides, r.Cut, l.bestBound())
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
	r.Optimal = l.isOptimal()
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
		r.Reductions = l.arena.reductions()
		if l.bestBound() == l.branched {
			r.Tree = l.tree
		} else {
			r.Tightened = liftCertificate(l.arena.Graph, l.tight)
		}
	}
	r.MeanRoundedCut = min(r.MeanRoundedCut, r.Cut)
	r.Optimal = l.isOptimal()
	r.Gap = l.reportedGap(r.SDPValue, r.UpperBound)
	tight := r.Reason == framework.Converged || r.Optimal || l.isTight(r.SDPValue, r.UpperBound, r.Reason == framework.Stalled)
	switch {
	case l.mustProve:
	case r.Gap <= l.goal && tight:
		r.Reason = framework.Converged
	case r.Reason == framework.Converged: // lost in the rounding of the change of units
		r.Reason = framework.Stalled
	}
	return nil
}

// judgeProof gives a solve that had to prove its cut the reason for its end.
func (l *ledger) judgeProof(outOfTime bool) {
	switch r := l.result; {
	case r.Optimal:
		r.Reason = framework.Converged
	case outOfTime:
		r.Reason = framework.TimeLimit
	default:
		r.Reason = framework.Stalled
		if l.tree != nil && l.open == 0 || l.arena.Core.Dim() == 0 {
			r.Notes = append(r.Notes, "the weights span more digits than float64 has, so rounding errors keep the bound from meeting the solution")
		}
	}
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

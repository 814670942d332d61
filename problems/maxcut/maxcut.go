// Package maxcut finds a heavy cut of a weighted graph and a certified bound on every cut.
package maxcut

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// DefaultSamples is the number of hyperplane roundings when [Options] names none.
const DefaultSamples = 64

// Options composes a Max-Cut solver. The zero value is the default one.
type Options struct {
	// Settings may leave any component nil. Its events and stop rules see the graph
	// after reordering and scaling; their β and gap hold for the given graph.
	framework.Settings
	// Refiner takes over from the Optimizer; nil means optimizers.LowRank. With
	// Iterations set, only a Refiner that is named follows them.
	Refiner framework.Optimizer
	// NoRefine leaves the Optimizer to work alone on the whole graph, as in the paper.
	NoRefine bool
	// Samples is the number of hyperplane roundings.
	Samples int
	// NoSearch returns the best rounding as it is.
	NoSearch bool
	// Sweeps is the length of each chain of the search; 0 chooses from the size of the graph.
	Sweeps int
	// Monitor puts bounds in the events of iterations 1, 2, 4, …, which the solve itself has no need of. That
	// can double its time, and changes neither its result nor its count of products.
	Monitor bool
	// TimeLimit, if positive, is shared out so that a bound and a cut are ready in
	// time, and the search uses all that is left. A deadline in the context only cuts the work short.
	TimeLimit time.Duration
}

// Result is a cut and what is known about the best one. Values are in units of cut weight.
type Result struct {
	Sides []int8 // 0 or 1 for each vertex
	Cut   float64
	// MeanRoundedCut is the mean over the hyperplane roundings.
	MeanRoundedCut float64
	// SDPValue is the value of a feasible X, so the relaxation's optimum is no lower.
	SDPValue float64
	// UpperBound is at least the relaxation's optimum, and so at least every cut.
	// See [FailureProbability].
	UpperBound float64
	// Gap is (UpperBound − SDPValue) / max(|UpperBound|, 1% of the absolute edge weight).
	// The Reason is Converged only if the distance is also that small beside the bound alone,
	// as far as the arithmetic can tell.
	Gap float64
	// Optimal says that no cut is heavier. It rests on the bound where the weights are whole numbers, and
	// otherwise on the cut's having every positive edge and no negative one.
	Optimal bool
	// Certificate holds the λ behind the bound: A − diag λ ⪰ 0, and UpperBound is
	// (1ᵀA1 − Σλ)/4 but for rounding. [Verify] checks it.
	Certificate []float64

	Reason     framework.Reason
	Iterations int
	Beta       float64 // of the last entropic iteration
	Rank       int     // columns of the last factor
	Products   int64   // operator applications, in columns

	reduction *reduction
	last      framework.State
}

// Solve finds a cut of the graph with the given symmetric adjacency matrix, whose weights
// may have either sign and whose diagonal does not matter. When ctx ends it returns the
// best result so far, with a Reason that says so. If the operator fails after a bound
// was certified, that result comes with the error, and has the Reason [framework.Failed].
func Solve(ctx context.Context, adjacency framework.Operator, options Options) (*Result, error) {
	return solve(ctx, adjacency, options, units{perCut: 1})
}

// units describes the user's objective, which is perCut·(cut − zero). Gaps are relative to it.
type units struct{ zero, perCut float64 }

type solver struct {
	Options
	units
	*reduction
	saver
	relaxation *relaxation
	began      time.Time
	result     *Result
	leastScale float64 // of the reported gap, in cut weight
}

func solve(ctx context.Context, adjacency framework.Operator, options Options, u units) (_ *Result, err error) {
	if adjacency == nil || adjacency.Dim() < 0 {
		return nil, errors.New("an adjacency matrix is needed")
	}
	if options.Samples < 0 || options.Sweeps < 0 || options.TimeLimit < 0 {
		return nil, fmt.Errorf("samples (%d), sweeps (%d) and time limit (%v) must not be negative", options.Samples, options.Sweeps, options.TimeLimit)
	}
	s := solver{Options: options, units: u, began: session.Now(ctx)}
	s.NoRefine = s.NoRefine || s.Refiner == nil && s.Iterations > 0
	ctx = session.Begin(ctx, options.Threads)
	productsBefore := session.Products(ctx)
	s.Record.Begin(ctx, "reduce")
	plan, err := s.reductionPlan()
	if err != nil {
		return nil, err
	}
	if s.reduction, err = reduce(ctx, adjacency, plan); err != nil {
		return nil, err
	}
	zerolog.Ctx(ctx).Info().Int("core", s.core.Dim()).Int("leaves", len(s.leaves)).Str("kernels", kernel.Name()).
		Dur("elapsed_ms", time.Since(s.began)).Msg("reduced")
	s.result = &Result{Reason: framework.Converged, reduction: s.reduction}
	if framework.ShareOf(s.core).Total == 0 {
		s.solveForest(ctx)
	} else {
		err = s.solveCore(ctx)
	}
	if s.result.Products = session.Products(ctx) - productsBefore; err != nil {
		return s.salvage(), err
	}
	if errors.Is(ctx.Err(), context.Canceled) {
		s.result.Reason = framework.Interrupted
	}
	return s.result, nil
}

// reductionPlan says how far to reduce the graph.
func (s *solver) reductionPlan() (reductionPlan, error) {
	plan := reductionPlan{extent: plucked, gap: s.goal()}
	switch {
	case s.NoRefine && (s.Beta > 0 || s.Iterations > 0):
		plan.extent = asGiven
	case s.NoRefine:
		plan.extent = reordered
	}
	if s.Checkpoints.Resume == nil {
		return plan, nil
	}
	plan.fixed = &scaling{}
	return plan, plan.fixed.persistScaling(&framework.Archive{Snapshot: s.Checkpoints.Resume, Restoring: true})
}

// solveForest handles a graph that has no core: its best cut takes every positive edge.
func (s *solver) solveForest(ctx context.Context) {
	r := s.result
	r.Sides, r.Certificate, r.Optimal = s.sides(nil), s.multipliers(nil), true
	r.Cut = cutWeight(ctx, s.rows, r.Sides) // among ranks there are no edges at all
	r.MeanRoundedCut, r.SDPValue, r.UpperBound = r.Cut, r.Cut, s.leafCut.Up()
}

// solveCore bounds the cuts of the core, and finds one.
func (s *solver) solveCore(ctx context.Context) error {
	if err := s.bound(ctx); err != nil {
		return err
	}
	if s.result.Reason == framework.Stalled && s.excesses != nil && s.goal() > stiffestGap {
		if err := s.boundWithStifferTies(ctx); err != nil {
			return err
		}
	}
	if err := s.cut(ctx); err != nil {
		return err
	}
	return s.conclude()
}

// boundWithStifferTies starts again, for an optimum that is so small that capping the ties cost more than the gap.
func (s *solver) boundWithStifferTies(ctx context.Context) error {
	stiffer, err := reduce(ctx, s.given, reductionPlan{extent: plucked, gap: stiffestGap})
	if err != nil || stiffer.capping == s.capping {
		return err
	}
	s.reduction, s.result.reduction = stiffer, stiffer
	s.Checkpoints.Resume = nil
	return s.bound(ctx)
}

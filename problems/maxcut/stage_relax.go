package maxcut

import (
	"context"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/internal/pipeline"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/relax"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/rounding"
)

// relaxCore solves the plain relaxation, and enters its bounds and its last iterate in the ledger.
func relaxCore(ctx context.Context, j job, l *ledger) error {
	if err := solveRelaxation(ctx, j, l); err != nil {
		return err
	}
	if l.result.Reason != framework.Stalled || l.graph.Excesses == nil || j.goal() <= reduce.StiffestGap {
		return nil
	}
	// The optimum may be so small that capping the ties cost more than the gap.
	j.Record.Begin(ctx, "reduce")
	stiffer, err := reduce.New(ctx, l.graph.Given, reduce.Plan{Extent: reduce.Full, Gap: reduce.StiffestGap})
	if err != nil || stiffer.Capping == l.graph.Capping {
		return err
	}
	l.startOver(stiffer)
	return solveRelaxation(ctx, j, l)
}

// The squares of the products of a smaller operator would underflow.
const tinyOperator = 1e-100

func newRelaxation(ctx context.Context, graph *reduce.Graph) (*relax.Problem, error) {
	ctx = context.WithoutCancel(ctx)
	problem, err := relax.New(ctx, graph.Core)
	if err != nil {
		return nil, err
	}
	if graph.Hidden() && problem.Absolute > 0 && problem.Absolute < tinyOperator {
		graph.Magnify(problem.Absolute)
		return relax.New(ctx, graph.Core)
	}
	problem.Tied = graph.Tied
	return problem, nil
}

func solveRelaxation(ctx context.Context, j job, l *ledger) error {
	relaxation, err := newRelaxation(ctx, l.graph)
	if err != nil {
		return err
	}
	l.setScales(relaxation, j.hasDenseFallback(l.graph.Core))
	l.arena = l.plain()
	settings, err := coreSettings(j, l)
	if err != nil {
		return err
	}
	iterating, certifying := iterationShare, certificateShare
	if j.NoSearch {
		iterating, certifying = loneIterationShare, loneCertificateShare
	}
	if j.searchedFirst {
		iterating, certifying = lateIterationShare, loneCertificateShare
	}
	certificates, cancel := j.within(ctx, certifying)
	defer cancel()
	ctx, cancel = j.within(ctx, iterating)
	defer cancel()
	if j.Monitor && settings.OnIteration != nil {
		settings.OnIteration = monitored(ctx, relaxation, settings)
	}
	var problem framework.DiagonalProblem = relaxation
	if l.graph.Hidden() {
		problem = roundedEarly{relaxation, l}
	}
	if j.TimeLimit > 0 {
		problem = &laterDeadline{DiagonalProblem: problem, until: certificates, assessed: -1}
	}
	solved, err := framework.Solve(ctx, problem, settings)
	if err != nil {
		return err
	}
	l.enterRelaxation(solved.State)
	l.result.Reason = solved.Reason
	return nil
}

// coreSettings fills in the default components, and changes to the core's order and units.
func coreSettings(j job, l *ledger) (settings framework.Settings, err error) {
	settings = pipeline.WithDefaults(j.Settings, estimators.Gaussian{}).Watched()
	settings = pipeline.Rescaled(settings, l.graph.Unit, func(e framework.Event) (primal, dual float64) {
		return l.objective.of(l.arena.weight(e.Primal)), l.objective.of(l.upperBound(e.Dual))
	})
	settings.Probe = l.graph.Probe(settings.Probe)
	settings.Optimizer, settings.Iterations = j.optimizers()
	if j.hasDenseFallback(l.graph.Core) {
		settings.Optimizer = relax.DenseFallback{First: settings.Optimizer}
	}
	settings.Checkpoints, err = l.relaxationCheckpoints()
	if err == nil && j.Start != nil {
		settings.Start, err = l.graph.Restrict(j.Start)
	}
	return settings, err
}

// An optimizer that never says that it is exhausted hands over to the refiner after this many iterations.
const longestOpening = 10_000

// optimizers returns what solves the relaxation, and the limit on its iterations.
func (j job) optimizers() (optimizer framework.Optimizer, iterations int) {
	chain := framework.Chain{First: j.Optimizer, Second: j.Refiner, Iterations: j.Iterations, Limit: longestOpening}
	if chain.First == nil && chain.Second == nil && j.searchedFirst { // and has no time for an entropic start
		chain.First = optimizers.LowRank{}
	}
	if chain.First == nil {
		chain.First = optimizers.Scaling{}
	}
	if _, refines := chain.First.(optimizers.LowRank); chain.Second == nil && !refines {
		chain.Second = optimizers.LowRank{}
	}
	if j.NoRefine || chain.Second == nil || j.Iterations < 0 {
		return chain.First, j.Iterations
	}
	// Matrix scaling is brief, since more of it buys less than the same time spent refining.
	// Its sample is half of the narrowest factor, so noise fills the rest.
	if _, brief := chain.First.(optimizers.Scaling); brief && j.Iterations == 0 {
		chain.Limit = 1
		chain.Probes = 8
		chain.SkipIfWarm = true
	}
	return chain, 0
}

// hasDenseFallback reports whether the optimizers are the usual ones, and the core is small enough for dense algebra.
func (j job) hasDenseFallback(core framework.Operator) bool {
	_, scaling := j.Optimizer.(optimizers.Scaling)
	usualOptimizer := j.Optimizer == nil || scaling || j.Optimizer == optimizers.LowRank{}
	usualRefiner := j.Refiner == nil || j.Refiner == optimizers.LowRank{}
	return usualOptimizer && usualRefiner && !j.NoRefine && relax.SuitsDenseAlgebra(core)
}

// laterDeadline gives certificates more time than iterations. One that is cut off early proves next to nothing.
type laterDeadline struct {
	framework.DiagonalProblem
	until    context.Context
	assessed int // the last iteration that was
}

func (p *laterDeadline) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	switch {
	case !session.Ended(p.until):
		ctx = p.until
	case p.assessed == state.Iteration && deadline.ReasonFor(p.until) == framework.TimeLimit:
		return nil
	}
	p.assessed = state.Iteration
	return p.DiagonalProblem.Assess(ctx, state, goal)
}

// roundedEarly is the relaxation of an operator that may fail, such as a plugin. Weighing a cut takes a product,
// so each bound that it certifies gets a cut at once, and the two make a result that is ready.
type roundedEarly struct {
	*relax.Problem
	ledger *ledger
}

func (p roundedEarly) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	l := p.ledger
	if err := p.Problem.Assess(ctx, state, goal); err != nil || state.Bounds.Certificate == nil {
		return err
	}
	l.enterRelaxation(*state)
	if l.result.Sides != nil && session.Ended(ctx) {
		return nil
	}
	factor := rounding.InFastestPrecision(ctx, p.Cost(), state.Factor)
	outcome, err := rounding.Round(ctx, p.Cost(), factor, rounding.Lanes, goal.Seed)
	if err != nil {
		return err
	}
	if err := l.offer(ctx, outcome.Best.Values); err != nil {
		return err
	}
	l.result.MeanRoundedCut = l.arena.weight(outcome.MeanEnergy)
	return nil
}

// monitored gives the observer bounds at iterations 1, 2, 4, …, from assessments that the solve never sees or counts.
func monitored(ctx context.Context, relaxation *relax.Problem, settings framework.Settings) func(framework.Event) {
	aside := framework.State{Bounds: framework.NoBounds()}
	return func(e framework.Event) {
		powerOfTwo := e.Iteration&(e.Iteration-1) == 0
		if powerOfTwo && !e.Assessed && e.Factor.Cols > 0 && !session.Ended(ctx) {
			settings.Record.Begin(ctx, "monitor")
			before := blocks.Products(ctx)
			aside.Factor, aside.Multipliers = e.Factor, e.Multipliers
			goal := framework.Goal{Gap: 1 / float64(1+e.Iteration*e.Iteration), Seed: settings.Seed ^ draws.ForCertificate}
			// An operator that fails here fails in the next iteration too.
			_ = relaxation.Assess(ctx, &aside, goal)
			blocks.Count(ctx, int(before-blocks.Products(ctx)))
		}
		e.Primal = min(e.Primal, aside.Bounds.Primal)
		e.Dual = max(e.Dual, aside.Bounds.Dual)
		settings.OnIteration(e)
	}
}

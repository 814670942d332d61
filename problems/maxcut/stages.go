package maxcut

import (
	"cmp"
	"context"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/internal/sweep"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/internal/pipeline"
)

// The shares of a time limit by which each stage ends. Without a search, the first two take the lone ones.
const (
	iterationShare, loneIterationShare     = 0.5, 0.62
	certificateShare, loneCertificateShare = 0.8, 0.93
	searchShare                            = 0.95
	cutShare                               = 0.98
)

// timed gives certificates a later deadline than iterations. One that is cut off early proves next to nothing.
type timed struct {
	framework.DiagonalProblem
	until    context.Context
	assessed int // the last iteration that was
}

func (p *timed) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	switch {
	case !session.Ended(p.until):
		ctx = p.until
	case p.assessed == state.Iteration && deadline.ReasonFor(p.until) == framework.TimeLimit:
		return nil
	}
	p.assessed = state.Iteration
	return p.DiagonalProblem.Assess(ctx, state, goal)
}

// bound solves the relaxation.
func (s *solver) bound(ctx context.Context) (err error) {
	s.relaxation, err = newRelaxation(context.WithoutCancel(ctx), s.core)
	if err != nil {
		return err
	}
	if size := s.relaxation.absolute; s.kept == nil && size > 0 && size < tinyOperator {
		s.magnify(size)
		return s.bound(ctx)
	}
	s.relaxation.tied = s.tied
	s.setScales()
	settings, err := s.settings()
	if err != nil {
		return err
	}
	iterating, certifying := iterationShare, certificateShare
	if s.NoSearch {
		iterating, certifying = loneIterationShare, loneCertificateShare
	}
	until, cancel := deadline.Within(ctx, s.began, s.TimeLimit, certifying)
	defer cancel()
	ctx, cancel = deadline.Within(ctx, s.began, s.TimeLimit, iterating)
	defer cancel()
	if s.Monitor && settings.OnIteration != nil {
		settings.OnIteration = s.monitored(ctx, settings.OnIteration)
	}
	var problem framework.DiagonalProblem = s.relaxation
	if s.kept == nil {
		problem = insured{s.relaxation, s}
	}
	if s.TimeLimit > 0 {
		problem = &timed{problem, until, -1}
	}
	solved, err := framework.Solve(ctx, problem, settings)
	if err == nil {
		s.record(solved.State)
		s.result.Reason = solved.Reason
	}
	return err
}

// record puts the bounds of a state in the result.
func (s *solver) record(solved framework.State) {
	r := s.result
	r.last, r.Iterations, r.Beta, r.Rank = solved, solved.Iteration, solved.Beta/s.unit, solved.Factor.Cols
	r.SDPValue, r.UpperBound = s.lowerBound(solved.Bounds.Primal), s.upperBound(solved.Bounds.Dual)
	r.Certificate = s.multipliers(solved.Bounds.Certificate)
}

// settings fills in the default components and changes to the core's units.
func (s *solver) settings() (settings framework.Settings, err error) {
	settings = pipeline.Rescaled(pipeline.WithDefaults(s.Settings, estimators.Gaussian{}).Watched(), s.unit, func(e framework.Event) (primal, dual float64) {
		return s.perCut * (s.weight(e.Primal) - s.zero), s.perCut * (s.upperBound(e.Dual) - s.zero)
	})
	if s.kept != nil {
		settings.Probe = givenProbe{settings.Probe, s.reduction}
	}
	if settings.Optimizer == nil {
		settings.Optimizer = optimizers.Scaling{}
	}
	// The entropic stage is brief: a longer one buys less than the same time spent refining.
	// Its sample is half of the narrowest factor, so noise fills the rest.
	stages := framework.Chain{First: settings.Optimizer, Second: s.Refiner, Iterations: s.Iterations}
	if s.Iterations == 0 {
		stages.Limit, stages.Probes, stages.SkipIfWarm = 1, 8, true
	}
	if _, refines := stages.First.(optimizers.LowRank); stages.Second == nil && !refines {
		stages.Second = optimizers.LowRank{}
	}
	if !s.NoRefine && stages.Second != nil && s.Iterations >= 0 {
		settings.Optimizer, settings.Iterations = stages, 0
	}
	if s.hasDenseFallback() {
		settings.Optimizer = denseFallback{settings.Optimizer}
	}
	if settings.Checkpoints, err = s.checkpoints(); err == nil && s.Start != nil {
		settings.Start, err = s.restrict(s.Start)
	}
	return settings, err
}

// cut rounds the last factor, searches from there, and weighs the outcome.
func (s *solver) cut(ctx context.Context) error {
	ctx, cancel := deadline.Within(ctx, s.began, s.TimeLimit, cutShare)
	defer cancel()
	s.Record.Begin(ctx, "round")
	r, factor := s.result, s.relaxation.inFastestPrecision(ctx, s.tied.joined(s.result.last.Factor))
	rounded, err := s.relaxation.round(ctx, factor, cmp.Or(s.Samples, DefaultSamples), s.Seed)
	if err != nil {
		return err
	}
	r.MeanRoundedCut = s.weight(rounded.meanValue)
	zerolog.Ctx(ctx).Info().Int("samples", rounded.samples).Float64("cut", s.weight(rounded.best.value)).
		Dur("elapsed_ms", time.Since(s.began)).Msg("rounded")
	if !s.NoSearch {
		s.Record.Begin(ctx, "search")
		if rounded.best, err = s.search(ctx, factor, rounded.best); err != nil {
			return err
		}
	}
	return s.secure(ctx, rounded.best.spins)
}

func (s *solver) search(ctx context.Context, factor framework.Block, start candidate) (candidate, error) {
	finish, seed := time.Time{}, s.Seed
	if s.TimeLimit > 0 {
		finish, seed = s.began.Add(time.Duration(searchShare*float64(s.TimeLimit))), seed+s.searches<<32
		if s.searches > 0 && s.result.Cut > s.weight(start.value) {
			start = s.incumbent()
		}
	}
	secure := func(best candidate) error {
		if s.Checkpoints.Save == nil {
			return nil
		}
		return s.secure(ctx, best.spins)
	}
	if !sweep.Suits(s.core) {
		b := bifurcation{relaxation: s.relaxation, factor: factor, seed: seed, best: start, afterRound: secure}
		if err := b.run(ctx, cmp.Or(s.Sweeps, bifurcationSteps), finish); err != nil && !session.Ended(ctx) {
			return start, err
		}
		return b.best, nil
	}
	search := newSearch(s.relaxation, start, seed)
	search.afterRound = secure
	search.factor, search.sweeps, search.enough, search.finish = factor, s.Sweeps, s.value(s.ceiling()), finish
	err := search.run(ctx)
	return search.best, err
}

// offer makes the core's spins the result's cut, unless that or the empty cut is heavier.
func (s *solver) offer(ctx context.Context, spins []int8) error {
	r, sides := s.result, s.sides(spins)
	weight, err := CutWeight(context.WithoutCancel(ctx), s.given, sides)
	if err != nil {
		return err
	}
	if weight <= 0 {
		weight = 0
		clear(sides)
	}
	if weight >= r.Cut {
		r.Sides, r.Cut = sides, weight
	}
	return nil
}

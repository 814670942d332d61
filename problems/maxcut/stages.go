package maxcut

import (
	"cmp"
	"context"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/pipeline"
	"github.com/entrosdp/entrosdp/optimizers"
)

// The shares of a time limit by which each stage ends. A bound that is cut short takes 15% more to be certified.
const (
	boundShare     = 0.65
	loneBoundShare = 0.8
	searchShare    = 0.95
	cutShare       = 0.98
)

func (s *solver) searches() bool { return !s.NoSearch && s.kept != nil }

// bound solves the relaxation.
func (s *solver) bound(ctx context.Context) error {
	settings, err := s.settings()
	if err != nil {
		return err
	}
	share := loneBoundShare
	if s.searches() {
		share = boundShare
	}
	ctx, cancel := pipeline.Within(ctx, s.began, s.TimeLimit, share)
	defer cancel()
	solved, err := framework.Solve(ctx, s.relaxation, settings)
	if err != nil {
		return err
	}
	r := s.result
	r.last, r.Reason, r.Iterations, r.Beta, r.Rank = solved.State, solved.Reason, solved.Iteration, solved.Beta/s.unit, solved.Factor.Cols
	r.SDPValue, r.UpperBound = s.weight(solved.Bounds.Primal), s.weight(solved.Bounds.Dual)+s.sumError
	r.Certificate = s.multipliers(solved.Bounds.Certificate)
	if s.kept != nil {
		r.SDPValue, r.UpperBound = min(r.SDPValue, s.positive), min(r.UpperBound, s.positive)
	}
	return nil
}

// settings fills in the default components and changes to the core's units.
func (s *solver) settings() (settings framework.Settings, err error) {
	settings = pipeline.Rescaled(pipeline.WithDefaults(s.Settings, estimators.Gaussian{}), s.unit)
	if settings.Optimizer == nil {
		settings.Optimizer = optimizers.Scaling{}
	}
	// The entropic stage is brief: a longer one buys less than the same time spent refining.
	// Its sample is half of the narrowest factor, so noise fills the rest.
	stages := pipeline.Pipeline{First: settings.Optimizer, Second: s.Refiner, Iterations: s.Iterations, BriefIterations: 1, BriefProbes: 8}
	if _, refines := stages.First.(optimizers.LowRank); stages.Second == nil && !refines {
		stages.Second = optimizers.LowRank{}
	}
	if !s.NoRefine && stages.Second != nil && s.Iterations >= 0 {
		settings.Optimizer, settings.Iterations = stages, 0
	}
	if s.Start != nil {
		settings.Start, err = s.restrict(s.Start)
	}
	return settings, err
}

// cut rounds the last factor, searches from there, and weighs the outcome.
func (s *solver) cut(ctx context.Context) error {
	ctx, cancel := pipeline.Within(ctx, s.began, s.TimeLimit, cutShare)
	defer cancel()
	r, factor := s.result, s.relaxation.inFastestPrecision(ctx, s.result.last.Factor)
	rounded, err := s.relaxation.round(ctx, factor, cmp.Or(s.Samples, DefaultSamples), s.Seed)
	if err != nil {
		return err
	}
	r.MeanRoundedCut = s.weight(rounded.meanValue)
	zerolog.Ctx(ctx).Info().Int("samples", rounded.samples).Float64("cut", s.weight(rounded.best.value)).
		Dur("elapsed_ms", time.Since(s.began)).Msg("rounded")
	if s.searches() {
		search := newSearch(s.relaxation, rounded.best, s.Seed)
		search.factor, search.sweeps, search.enough = factor, s.Sweeps, s.value(s.ceiling())
		if s.TimeLimit > 0 {
			search.finish = s.began.Add(time.Duration(searchShare * float64(s.TimeLimit)))
		}
		if err := search.run(ctx); err != nil {
			return err
		}
		rounded.best = search.best
	}
	r.Sides = s.sides(rounded.best.spins)
	if r.Cut, err = s.exactCut(context.WithoutCancel(ctx), r.Sides); r.Cut <= 0 {
		clear(r.Sides)
		r.Cut = 0
	}
	return err
}

// exactCut weighs a cut of the given graph in float64.
func (s *solver) exactCut(ctx context.Context, sides []int8) (float64, error) {
	if s.kept != nil {
		return cutWeight(ctx, s.rows, sides), nil
	}
	spins := framework.NewBlock(s.n, 1, framework.Float64)
	for i, side := range sides {
		spins.Float64[i] = float64(1 - 2*side)
	}
	values, err := s.relaxation.laneValues(ctx, spins)
	if err != nil {
		return 0, err
	}
	return s.weight(values[0]), nil
}

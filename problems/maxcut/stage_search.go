package maxcut

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/rounding"
	"github.com/entrosdp/entrosdp/problems/maxcut/search"
)

// searching is the stage that improves the cut.
type searching struct {
	job    job
	ledger *ledger
	factor framework.Block // of the plain relaxation
	best   framework.Spins // of this run
	turns  uint64
}

// roundCore rounds the last iterate, which is where the search starts.
func roundCore(ctx context.Context, j job, l *ledger) (*searching, error) {
	j.Record.Begin(ctx, "round")
	core := l.graph.Core
	factor := rounding.InFastestPrecision(ctx, core, l.graph.Tied.Joined(l.result.last.Factor))
	outcome, err := rounding.Round(ctx, core, factor, cmp.Or(j.Samples, DefaultSamples), j.Seed)
	if err != nil {
		return nil, err
	}
	l.result.MeanRoundedCut = l.weight(outcome.MeanEnergy)
	zerolog.Ctx(ctx).Info().Int("samples", outcome.Samples).Float64("cut", l.weight(outcome.Best.Energy)).
		Dur("elapsed_ms", time.Since(j.began)).Msg("rounded")
	s := &searching{job: j, ledger: l, factor: factor, best: outcome.Best}
	// A resumed run under a time limit goes on from its best cut, with numbers that it has not drawn before.
	if j.TimeLimit > 0 && l.saver.searches > 0 {
		s.turns = l.saver.searches << 12
		if l.result.Cut > l.weight(s.best.Energy) {
			s.best = l.incumbent()
		}
	}
	if l.graph.Hidden() { // whose rounding has been weighed already, at the cost of a product
		return s, nil
	}
	return s, l.offer(ctx, s.best.Values)
}

// run searches until the given time, or with a fixed effort if that is zero.
func (s *searching) run(ctx context.Context, finish time.Time) error {
	if s.job.NoSearch {
		return s.ledger.offerAndSave(ctx, s.best.Values)
	}
	s.job.Record.Begin(ctx, "search")
	task := s.task(s.factor)
	task.Sweeps, task.Finish = s.job.Sweeps, finish
	task.Seed += s.turns << 40
	s.turns++
	if s.job.Checkpoints.Save != nil {
		task.Save = func(best framework.Spins) error { return s.ledger.offerAndSave(ctx, best.Values) }
	}
	method := s.job.searchFor(task.Matrix)
	if s.job.Record != nil {
		s.job.Record.Use(framework.Searches.Kind(), framework.Searches.Spec(method))
	}
	best, err := method.Improve(ctx, task)
	if err != nil {
		return err
	}
	s.best = best
	return s.ledger.offerAndSave(ctx, best.Values)
}

// roundTightened rounds a factor that is nearly a cut, and mends the roundings unless the job has no search.
// With 0 sweeps the effort is that of [search.Quench].
func (s *searching) roundTightened(ctx context.Context, factor framework.Block, sweeps int, seed uint64) error {
	s.job.Record.Begin(ctx, "round")
	task := s.task(s.ledger.graph.Tied.Joined(factor))
	task.Sweeps, task.Seed = sweeps, seed
	if s.job.NoSearch {
		outcome, err := rounding.Round(ctx, task.Matrix, task.Factor, rounding.Lanes, seed)
		if err != nil || outcome.Best.Energy >= s.best.Energy {
			return err
		}
		s.best = outcome.Best
	} else {
		best, err := search.Quench{}.Improve(ctx, task)
		if err != nil {
			return err
		}
		s.best = best
	}
	return s.ledger.offer(ctx, s.best.Values)
}

func (s *searching) task(factor framework.Block) framework.SearchTask {
	l := s.ledger
	return framework.SearchTask{Matrix: l.graph.Core, Start: s.best, Factor: factor, Enough: l.energy(l.ceiling()), Seed: s.job.Seed}
}

// searchFor returns the job's search, or what stands in for annealing on a matrix that does not suit it.
func (j job) searchFor(core framework.Operator) framework.Search {
	anneal, named := j.Search.(search.Anneal)
	switch {
	case j.Search != nil && !named:
		return j.Search
	case anneal.Suits(core):
		return anneal
	}
	return search.Bifurcation{}
}

// checkSpins guards against a faulty search.
func checkSpins(spins []int8, n int) error {
	if len(spins) != n || slices.ContainsFunc(spins, func(spin int8) bool { return spin != 1 && spin != -1 }) {
		return fmt.Errorf("the search did not return a spin of +1 or −1 for each of the %d vertices", n)
	}
	return nil
}

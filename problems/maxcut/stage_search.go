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

// roundCore rounds the last iterate. It returns that factor as a search needs it, and the best rounding.
func roundCore(ctx context.Context, j job, l *ledger) (framework.Block, framework.Spins, error) {
	j.Record.Begin(ctx, "round")
	core := l.graph.Core
	factor := rounding.InFastestPrecision(ctx, core, l.graph.Tied.Joined(l.result.last.Factor))
	outcome, err := rounding.Round(ctx, core, factor, cmp.Or(j.Samples, DefaultSamples), j.Seed)
	if err != nil {
		return framework.Block{}, framework.Spins{}, err
	}
	l.result.MeanRoundedCut = l.weight(outcome.MeanEnergy)
	zerolog.Ctx(ctx).Info().Int("samples", outcome.Samples).Float64("cut", l.weight(outcome.Best.Energy)).
		Dur("elapsed_ms", time.Since(j.began)).Msg("rounded")
	return factor, outcome.Best, nil
}

// searchCore improves the spins, unless the job has no search, and enters the outcome in the ledger.
func searchCore(ctx context.Context, j job, l *ledger, factor framework.Block, start framework.Spins) error {
	if j.NoSearch {
		return l.offerAndSave(ctx, start.Values)
	}
	j.Record.Begin(ctx, "search")
	task := framework.SearchTask{
		Matrix: l.graph.Core,
		Start:  start,
		Factor: factor,
		Enough: l.energy(l.ceiling()),
		Seed:   j.Seed,
		Sweeps: j.Sweeps,
	}
	if j.TimeLimit > 0 {
		task.Finish = j.began.Add(time.Duration(searchShare * float64(j.TimeLimit)))
		// A resumed run goes on from its best cut, with numbers that it has not drawn before.
		task.Seed += l.saver.searches << 32
		if l.saver.searches > 0 && l.result.Cut > l.weight(start.Energy) {
			task.Start = l.incumbent()
		}
	}
	if j.Checkpoints.Save != nil {
		task.Save = func(best framework.Spins) error { return l.offerAndSave(ctx, best.Values) }
	}
	method := j.searchFor(l.graph.Core)
	if _, usual := method.(search.Anneal); !usual && !l.graph.Hidden() {
		// A search from elsewhere is not relied on to keep its start.
		if err := l.offer(ctx, start.Values); err != nil {
			return err
		}
	}
	if j.Record != nil {
		j.Record.Use(framework.Searches.Kind(), framework.Searches.Spec(method))
	}
	best, err := method.Improve(ctx, task)
	if err != nil {
		return err
	}
	return l.offerAndSave(ctx, best.Values)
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

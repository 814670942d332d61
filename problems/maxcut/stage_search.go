package maxcut

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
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
	method framework.Search // nil until the first turn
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
	l.result.MeanRoundedCut = l.arena.weight(outcome.MeanEnergy)
	zerolog.Ctx(ctx).Info().Int("samples", outcome.Samples).Float64("cut", l.arena.weight(outcome.Best.Energy)).
		Dur("elapsed_ms", time.Since(j.began)).Msg("rounded")
	s := &searching{job: j, ledger: l, factor: factor, best: outcome.Best}
	// A resumed run under a time limit goes on from its best cut, with numbers that it has not drawn before.
	if j.TimeLimit > 0 && l.saver.searches > 0 {
		s.turns = l.saver.searches << 12
		if l.result.Cut > l.arena.weight(s.best.Energy) {
			s.best, err = l.arena.restrict(ctx, l.result.Sides)
		}
	}
	// The rounding of a matrix that hides its entries has been weighed already, at the cost of a product.
	if err == nil && !l.graph.Hidden() {
		err = l.offer(ctx, s.best.Values)
	}
	if err == nil && j.Initial != nil {
		err = s.consider(ctx, slices.Clone(j.Initial))
	}
	return s, err
}

// isPressed reports that the graph is dense, and its relaxation could take most of the time limit.
// A search is then far cheaper than the relaxation, and gains nothing from it.
func (j job) isPressed(ctx context.Context, graph *reduce.Graph) bool {
	core, shown := graph.Core.(framework.RowAccess)
	if !shown || j.NoSearch || j.NoRefine || j.TimeLimit == 0 || j.Prove {
		return false
	}
	const relaxingPerEntry = 150 * time.Nanosecond
	n, entries := graph.Core.Dim(), len(core.Rows().Value)
	left := j.TimeLimit - session.Now(ctx).Sub(j.began)
	return n > 256 && entries > n*n/6 && relaxingPerEntry*time.Duration(entries) > left/2
}

// searchFirst searches from no rounding at all, and makes what it finds the job's initial solution.
func searchFirst(ctx context.Context, j *job, l *ledger) (err error) {
	l.arena.total = floats.Sum(l.graph.Core.(framework.RowAccess).Rows().Value)
	start := j.Initial
	if start == nil {
		start = make([]int8, l.graph.Given.Dim())
	}
	s := searching{job: *j, ledger: l}
	s.best, err = l.arena.restrict(ctx, start)
	if err != nil {
		return err
	}
	l.result.UpperBound = l.graph.Weights.HeaviestCut()
	if err := l.offerSides(ctx, slices.Clone(start)); err != nil {
		return err
	}
	err = s.run(ctx, j.began.Add(time.Duration(firstSearchShare*float64(j.TimeLimit))))
	j.Initial, j.searchedFirst = l.result.Sides, true
	return err
}

// consider enters a cut of the given graph, and goes on from it if it is better.
func (s *searching) consider(ctx context.Context, sides []int8) error {
	l := s.ledger
	weight, err := cutWeight(ctx, l.graph, sides)
	if err == nil && weight > l.arena.weight(s.best.Energy) {
		s.best, err = l.arena.restrict(ctx, sides)
	}
	return cmp.Or(err, l.offerSides(ctx, sides))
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
	if s.method == nil {
		s.method = method
		if portfolio, is := method.(search.Portfolio); is {
			s.method = portfolio.Continued()
		}
	}
	best, err := s.method.Improve(ctx, task)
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
	task := s.task(s.ledger.arena.Tied.Joined(factor))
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
	// The margin keeps the rounding errors of an energy from hiding that it is enough.
	enough := l.ceiling() - max(l.standard.step.Size, l.standard.tolerance(l.result.Cut))/2
	return framework.SearchTask{Matrix: l.arena.Core, Start: s.best, Factor: factor, Enough: l.arena.energy(enough), Seed: s.job.Seed}
}

// searchFor returns the job's search, or what stands in for the usual ones on a matrix that does not suit them.
func (j job) searchFor(core framework.Operator) framework.Search {
	method := j.Search
	if method == nil {
		method = search.Portfolio{}
	}
	switch method.(type) {
	case search.Portfolio, search.Anneal:
		if !(search.Anneal{}).Suits(core) {
			return search.Bifurcation{}
		}
	}
	return method
}

// checkSpins guards against a faulty search.
func checkSpins(spins []int8, n int) error {
	if len(spins) != n || slices.ContainsFunc(spins, func(spin int8) bool { return spin != 1 && spin != -1 }) {
		return fmt.Errorf("the search did not return a spin of +1 or −1 for each of the %d vertices", n)
	}
	return nil
}

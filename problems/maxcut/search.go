package maxcut

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"time"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// The default effort, in which a sweep costs the entries of the matrix plus six a row.
// Large graphs get fewer sweeps, and small ones more groups of chains.
const (
	mostSweeps   = 1000
	fewestSweeps = 60
	sweepBudget  = 1e9
	groupBudget  = 1e8
	mostGroups   = 8
	// Crossing with one chain costs about as much as this many sweeps.
	sweepsPerParent = 30
)

// search improves a cut by simulated annealing from hyperplane roundings of a factor.
type search struct {
	*relaxation
	rows   framework.SparseRows // within this process
	spread *ranks.Matrix        // nil in one process
	factor framework.Block
	seed   uint64
	sweeps int       // of each chain; 0 means the default effort
	finish time.Time // if set, rounds go on until then
	enough float64   // a value sᵀAs at or under this is optimal

	groups int // of chains; 0 chooses from the size and the threads

	best       candidate
	afterRound func(best candidate) error // but the last
}

func newSearch(r *relaxation, start candidate, seed uint64) *search {
	s := &search{relaxation: r, rows: sparse.Parts(r.cost)[0], best: start, seed: seed, enough: math.Inf(-1)}
	if spread, ok := r.cost.(*ranks.Matrix); ok { // whose messages keep one order
		s.spread, s.groups = spread, 1
	}
	return s
}

func (s *search) run(ctx context.Context) error {
	if s.best.value <= s.enough || ctx.Err() != nil {
		return nil
	}
	work := int64(len(s.rows.Column)) + 6*int64(s.Len())
	if s.spread != nil {
		work = int64(s.spread.Total(int(work) + len(s.spread.Outer.Column)))
	}
	sweeps := cmp.Or(s.sweeps, int(max(fewestSweeps, min(sweepBudget/work, mostSweeps))))
	count := 1 << max(0, bits.Len64(uint64(min(groupBudget/work/mostSweeps, mostGroups)))-1)
	if !s.finish.IsZero() && sweeps >= mostSweeps {
		count = parallel.Threads(ctx)
	}
	groups := make([]framework.Block, cmp.Or(s.groups, count))
	for g := range groups {
		groups[g] = framework.Borrow(ctx, s.Len(), lanes, framework.Float32)
	}
	defer framework.Release(ctx, groups...)
	annealer, err := newAnnealer(ctx, s.relaxation, s.seed)
	if err != nil {
		return err
	}
	crossover := newCrossover(s.rows, s.spread)

	// Under a time limit each round is twice as long as the last, and the final one takes what is left.
	var lastCooling, lastHarvest time.Duration
	for round := uint64(1); ; round++ {
		c := cooling{sweeps: sweeps, draw: framework.Draw{Seed: s.seed, Index: draws.ForSearch + round<<32}}
		final := s.finish.IsZero()
		if left := s.finish.Sub(session.Now(ctx)); !final {
			c.finish = s.finish.Add(-cmp.Or(min(3*lastHarvest/2, 2*left/3), left/5))
			if final = round > 1 && left < 6*lastCooling+3*lastHarvest; final {
				c.sweeps = math.MaxInt
			}
		}
		began := session.Now(ctx)
		for g, spins := range groups {
			if draw := (framework.Draw{Seed: s.seed, Index: c.draw.Index + uint64(g) + 1}); s.factor.Cols > 0 {
				hyperplaneSpins(ctx, spins, s.factor, draw)
			} else {
				blocks.Rademacher(ctx, spins, draw)
			}
		}
		annealer.coolGroups(ctx, groups, c)
		lastCooling = session.Now(ctx).Sub(began)
		if err := s.harvest(ctx, groups, crossover, min(sweeps, mostSweeps), s.seed^c.draw.Index); err != nil {
			return err
		}
		lastHarvest = session.Now(ctx).Sub(began) - lastCooling
		zerolog.Ctx(ctx).Debug().Uint64("round", round).Int("chains", len(groups)*lanes).Float64("value", s.best.value).
			Dur("cooling_ms", lastCooling).Dur("crossover_ms", lastHarvest).Msg("search")
		if final || s.best.value <= s.enough || ctx.Err() != nil || s.finish.Sub(session.Now(ctx)) < lastHarvest/2 {
			return nil
		}
		if err := s.afterRound(s.best); err != nil {
			return err
		}
		sweeps = min(2*sweeps, max(sweeps, 100*s.Len()))
	}
}

// harvest crosses the chains of each group, the groups side by side, and then the winners with the best cut.
func (s *search) harvest(ctx context.Context, groups []framework.Block, crossover *crossover, sweeps int, seed uint64) error {
	winners, errs := make([]candidate, len(groups)), make([]error, len(groups))
	parallel.Each(ctx, len(groups), func(g int) {
		winners[g], errs[g] = s.winner(ctx, groups[g], crossover.another(), min(lanes, 1+sweeps/sweepsPerParent))
		if errs[g] == nil && crossover.uneven() {
			errs[g] = searchCoarser(ctx, s.rows, &winners[g], sweeps, seed+uint64(g+1)<<16)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	for _, winner := range winners {
		if winner.value < s.best.value {
			s.best, winner = winner, s.best
		}
		if ctx.Err() == nil {
			s.best.value += crossover.absorb(s.best.spins, winner.spins)
		}
	}
	if len(groups) > 1 && crossover.uneven() {
		return searchCoarser(ctx, s.rows, &s.best, sweeps, seed)
	}
	return nil
}

// winner returns the best chain of a group, with the better parts of the others.
func (s *search) winner(ctx context.Context, spins framework.Block, crossover *crossover, parents int) (candidate, error) {
	values, err := s.laneValues(context.WithoutCancel(ctx), spins)
	if err != nil {
		return candidate{}, err
	}
	order := make([]int, lanes)
	floats.ArgsortStable(values, order)
	best, other := candidate{make([]int8, spins.Rows), values[0]}, make([]int8, spins.Rows)
	copyLane(best.spins, spins, order[0])
	for _, lane := range order[1:parents] {
		if session.Ended(ctx) {
			break
		}
		copyLane(other, spins, lane)
		best.value += crossover.absorb(best.spins, other)
	}
	return best, nil
}

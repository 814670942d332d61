package search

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
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/rounding"
)

// This file shares out the effort of [Anneal]. A round cools some groups of chains, and recombines them with
// the best so far. Without a time to finish there is one round. Otherwise each is twice as long as the last, and the
// final one takes what is left.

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

// population is the chains of a search, and the best spins that they have found.
type population struct {
	matrix    framework.Operator
	isExact   bool // as the engine is
	groups    []group
	crossover *crossover
	best      framework.Spins
	cold      bool // chains keep what their roundings had, so short ones are worth crossing too
}

// effort returns the sweeps of a chain in the first round, and the number of groups.
func (e engine) effort(ctx context.Context, task framework.SearchTask) (sweeps, groups int) {
	_, isSpread := task.Matrix.(*ranks.Matrix)
	usual := int(max(fewestSweeps, min(sweepBudget/e.work, mostSweeps)))
	sweeps = cmp.Or(task.Sweeps, usual)
	if task.Sweeps == 0 && e.isWide && !e.isLattice { // so that resampling makes up for more than these sweeps
		sweeps -= sweeps / 3
	}
	switch {
	case isSpread: // whose messages keep one order
		return sweeps, 1
	case !task.Finish.IsZero() && usual >= mostSweeps:
		return sweeps, parallel.Threads(ctx)
	}
	// A power of two divides evenly among the usual numbers of cores.
	affordable := uint64(min(groupBudget/e.work/mostSweeps, mostGroups))
	return sweeps, 1 << max(0, bits.Len64(affordable)-1)
}

// anneal does the work of [Anneal.Improve] with the given number of groups; 0 chooses from the size and the threads.
func anneal(ctx context.Context, task framework.SearchTask, heat temperatures, groups int) (framework.Spins, error) {
	if task.Start.Energy <= task.Enough || framework.ShareOf(task.Matrix).Total == 0 || session.Ended(ctx) {
		return task.Start, nil
	}
	engine, err := newEngine(ctx, task.Matrix, task.Seed)
	if err != nil {
		return task.Start, err
	}
	return engine.anneal(ctx, task, heat, groups)
}

func (e engine) anneal(ctx context.Context, task framework.SearchTask, heat temperatures, groups int) (framework.Spins, error) {
	sweeps, usualGroups := e.effort(ctx, task)
	p := population{matrix: task.Matrix, isExact: e.isExact, crossover: e.crossover.another(), best: task.Start, cold: heat == fromCold}
	for range cmp.Or(groups, usualGroups) {
		p.groups = append(p.groups, e.newGroup(ctx))
	}
	defer p.release(ctx)
	factor := inFloat32(ctx, task.Factor)

	// Until it is measured, recombining is taken to last as long as a thousand sweeps.
	last := roundTimes{recombining: time.Duration(mostSweeps * e.work)}
	if e.isExact { // and dense, so that nothing is crossed
		last.recombining /= 20
	}
	for round := uint64(1); ; round++ {
		c, final := last.plan(ctx, sweeps, task.Finish, round)
		c.temperatures, c.independent = heat, e.isLattice
		c.draw = framework.Draw{Seed: task.Seed, Index: draws.ForSearch + round<<32}
		began := session.Now(ctx)
		if err := p.cool(ctx, c, factor, e.field); err != nil {
			return p.best, err
		}
		last.cooling = session.Now(ctx).Sub(began)
		if err := p.recombine(ctx, min(sweeps, mostSweeps), task.Seed^c.draw.Index); err != nil {
			return p.best, err
		}
		last.recombining = session.Now(ctx).Sub(began) - last.cooling
		zerolog.Ctx(ctx).Debug().Uint64("round", round).Int("groups", len(p.groups)).Float64("value", p.best.Energy).
			Dur("cooling_ms", last.cooling).Dur("crossover_ms", last.recombining).Msg("search")
		outOfTime := session.Ended(ctx) || task.Finish.Sub(session.Now(ctx)) < last.recombining/2
		if final || outOfTime || p.best.Energy <= task.Enough {
			return p.best, nil
		}
		if err := save(task, p.best); err != nil {
			return p.best, err
		}
		sweeps = min(2*sweeps, max(sweeps, longestCooling(framework.ShareOf(task.Matrix).Total)))
	}
}

// longestCooling returns the sweeps beyond which several coolings do better than one.
func longestCooling(n int) int { return 15 * n }

// cool anneals the groups, side by side if there are several.
func (p *population) cool(ctx context.Context, c cooling, factor framework.Block, field float64) error {
	errs := make([]error, len(p.groups))
	parallel.Each(ctx, len(p.groups), func(g int) {
		own := c
		own.draw.Index += uint64(g) + 1
		p.groups[g].restart(ctx, factor, own.draw)
		own.draw.FirstRow = -1 // which keeps its numbers apart from those of the hyperplanes
		errs[g] = own.run(ctx, p.groups[g], field)
	})
	return cmp.Or(errs...)
}

func (p *population) release(ctx context.Context) {
	for _, g := range p.groups {
		g.release(ctx)
	}
}

func inFloat32(ctx context.Context, factor framework.Block) framework.Block {
	if factor.Cols == 0 || factor.Precision() == framework.Float32 {
		return factor
	}
	narrow := framework.NewBlock(factor.Rows, factor.Cols, framework.Float32)
	blocks.CopyColumns(ctx, narrow, factor, 0, nil)
	return narrow
}

func save(task framework.SearchTask, best framework.Spins) error {
	if task.Save == nil {
		return nil
	}
	return task.Save(best)
}

// roundTimes is how long the two halves of the last round took.
type roundTimes struct{ cooling, recombining time.Duration }

// plan returns the cooling of the next round, which leaves time for recombining, and whether that round is the last.
func (last roundTimes) plan(ctx context.Context, sweeps int, finish time.Time, round uint64) (c cooling, final bool) {
	c.sweeps = sweeps
	if finish.IsZero() {
		return c, true
	}
	left := finish.Sub(session.Now(ctx))
	reserve := min(3*last.recombining/2, 2*left/3)
	if round == 1 {
		reserve = min(last.recombining, left/4)
	}
	c.finish = finish.Add(-reserve)
	final = round > 1 && left < 2*last.cooling+3*last.recombining
	if final {
		c.sweeps = math.MaxInt
	}
	return c, final
}

// recombine crosses the chains of each group, the groups side by side, and then the winners with the best spins.
func (p *population) recombine(ctx context.Context, sweeps int, seed uint64) error {
	winners := make([]framework.Spins, len(p.groups))
	errs := make([]error, len(p.groups))
	parents := min(rounding.Lanes, 1+sweeps/sweepsPerParent)
	if p.cold {
		parents = min(rounding.Lanes, 1+sweeps/4)
	}
	parallel.Each(ctx, len(p.groups), func(g int) {
		winners[g], errs[g] = p.winner(ctx, p.groups[g], parents)
		if errs[g] == nil && p.crossover.uneven() {
			errs[g] = annealClusters(ctx, p.crossover.rows, &winners[g], sweeps, seed+uint64(g+1)<<16)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	for _, winner := range winners {
		if winner.Energy < p.best.Energy {
			p.best, winner = winner, p.best
		}
		if !session.Ended(ctx) {
			p.best.Energy += p.crossover.absorb(p.best.Values, winner.Values)
		}
	}
	if len(p.groups) > 1 && p.crossover.uneven() {
		return annealClusters(ctx, p.crossover.rows, &p.best, sweeps, seed)
	}
	return nil
}

// winner returns the best chain of a group, with the better parts of the next best.
func (p *population) winner(ctx context.Context, chains group, parents int) (framework.Spins, error) {
	energies, err := chains.energies(ctx)
	if err != nil {
		return framework.Spins{}, err
	}
	order := make([]int, len(energies))
	floats.ArgsortStable(energies, order)
	best := framework.Spins{Values: make([]int8, p.matrix.Dim()), Energy: energies[0]}
	chains.copyChain(best.Values, order[0])
	if p.crossover.spread == nil && !p.isExact {
		best.Energy = energyOf(p.crossover.rows, best.Values)
	}
	crossover := p.crossover.another()
	other := make([]int8, len(best.Values))
	for _, chain := range order[1:min(parents, len(order))] {
		if session.Ended(ctx) {
			break
		}
		chains.copyChain(other, chain)
		best.Energy += crossover.absorb(best.Values, other)
	}
	return best, nil
}

// energyOf returns sᵀAs in float64.
func energyOf(rows framework.SparseRows, spins []int8) (energy float64) {
	for i, spin := range spins {
		energy += float64(spin) * fieldOn(rows, spins, i)
	}
	return energy
}

// fieldOn returns entry i of A·s.
func fieldOn(rows framework.SparseRows, spins []int8, i int) (field float64) {
	for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
		field += rows.Value[e] * float64(spins[rows.Column[e]])
	}
	return field
}

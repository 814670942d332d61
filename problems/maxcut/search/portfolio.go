package search

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
)

func init() {
	framework.Searches.Register("portfolio", "anneal, tempering and tabu, with the time going to whichever does best",
		func(*framework.Options) framework.Search { return Portfolio{} })
}

// Portfolio runs [Anneal], [Tempering] and [Tabu] in rounds of growing length. Each is judged by the best spins that it
// has found by itself. The leader gets the whole of a round, and one that trails a quarter of its last share.
//
// With a fixed effort each runs once, and annealing alone on a large sparse graph of even weights. Among ranks it
// always runs alone, and a matrix that hides its entries gets [Bifurcation].
type Portfolio struct{}

// Improve implements [framework.Search].
func (p Portfolio) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	return p.Continued().Improve(ctx, task)
}

// Continued returns a search for one matrix, each of whose calls goes on where the last one stopped.
func (Portfolio) Continued() framework.Search { return &contest{} }

// contest is the state of a [Portfolio].
type contest struct {
	rows      framework.SparseRows
	engine    engine
	landscape *landscape // nil until an explorer has had a turn
	entrants  []*entrant
	round     time.Duration // the length of the next
	rounds    uint64
}

// entrant is one of the searches.
type entrant struct {
	name   string
	create newExplorer // nil for annealing
	crew   crew
	best   framework.Spins
	share  float64
	least  float64 // share
	// foundIn is the round in which it found its best.
	foundIn uint64
}

const (
	firstRound  = 8 * time.Millisecond
	roundGrowth = 3
	leastShare  = 1.0 / 64
	// A step of tabu search reads every spin, which is too slow for more than these.
	mostTabuSpins = 5000
)

func (c *contest) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	if err := check(task); err != nil {
		return task.Start, err
	}
	access, shown := task.Matrix.(framework.RowAccess)
	switch {
	case !shown && Anneal{}.Suits(task.Matrix):
		return Anneal{}.Improve(ctx, task)
	case !shown:
		return Bifurcation{}.Improve(ctx, task)
	case task.Start.Energy <= task.Enough || task.Matrix.Dim() == 0 || session.Ended(ctx):
		return task.Start, nil
	case task.Finish.IsZero():
		return runEachOnce(ctx, task, access.Rows())
	}
	if c.entrants == nil {
		engine, err := newEngine(ctx, task.Matrix, task.Seed)
		if err != nil {
			return task.Start, err
		}
		c.engine = engine
		c.enter(task, access.Rows())
	}
	best := task.Start
	for {
		length, last := c.nextRound(time.Until(task.Finish))
		for _, e := range c.entrants {
			if err := c.run(ctx, task, e, length); err != nil {
				return best, err
			}
			if e.foundIn == c.rounds {
				best = c.engine.crossover.merged(best, e.best)
			}
			if best.Energy <= task.Enough || session.Ended(ctx) {
				return best, nil
			}
		}
		c.judge(ctx)
		if last {
			return best, nil
		}
		if err := save(task, best); err != nil {
			return best, err
		}
	}
}

func runEachOnce(ctx context.Context, task framework.SearchTask, rows framework.SparseRows) (best framework.Spins, err error) {
	task.Start, err = anneal(ctx, task, fromHot, 0)
	n := task.Matrix.Dim()
	if err != nil || n > 4*mostTabuSpins || n > 256 && !isDense(rows) && hasEvenWeights(rows) {
		return task.Start, err
	}
	task.Start, err = Tempering{}.Improve(ctx, task)
	if err != nil || n > mostTabuSpins/5 {
		return task.Start, err
	}
	return Tabu{}.Improve(ctx, task)
}

// hasEvenWeights reports whether next to none is over thrice the typical one.
func hasEvenWeights(rows framework.SparseRows) bool {
	limit, heavy, stride := 3*typicalWeight(rows), 0, 1+len(rows.Value)>>16
	for e := 0; e < len(rows.Value); e += stride {
		if math.Abs(rows.Value[e]) > limit {
			heavy++
		}
	}
	return 200*heavy*stride <= len(rows.Value)
}

func (c *contest) enter(task framework.SearchTask, rows framework.SparseRows) {
	c.rows = rows
	n, even := task.Matrix.Dim(), hasEvenWeights(rows)
	// A round lets annealing have some tens of sweeps at least.
	c.round = max(firstRound, time.Duration(min(50*c.engine.work, 1e9)), 2*setUpTime(rows))
	c.entrants = []*entrant{{name: "anneal"}, {name: "tempering", create: newTemperer}}
	if n <= mostTabuSpins {
		c.entrants = append(c.entrants, &entrant{name: "tabu", create: newBreeder})
	}
	for _, e := range c.entrants {
		e.best = framework.Spins{Values: slices.Clone(task.Start.Values), Energy: math.Inf(1)}
		e.share, e.least = 1, leastShare
		switch {
		case e.create == nil:
		case n > 256 && even:
			e.share = 1.0 / 4
		case n <= mostTabuSpins/5: // where a population that starts slowly often wins in the end
			e.least = 1.0 / 3
		}
	}
}

// nextRound returns the time of a whole share. The last round takes what is left, since a long cooling beats two short ones.
func (c *contest) nextRound(left time.Duration) (length time.Duration, last bool) {
	shares := 0.0
	for _, e := range c.entrants {
		if e.create == nil || e.crew != nil || time.Duration(e.share*float64(left)) > 2*setUpTime(c.rows) {
			shares += e.share
		}
	}
	c.rounds++
	length = time.Duration(float64(left) / shares)
	last = length < (1+roundGrowth)*c.round
	if !last {
		length = c.round
	}
	c.round = max(c.round, min(roundGrowth*length, time.Hour))
	return length, last
}

func (c *contest) run(ctx context.Context, task framework.SearchTask, e *entrant, length time.Duration) error {
	finish := time.Now().Add(time.Duration(e.share * float64(length)))
	if finish.After(task.Finish) {
		finish = task.Finish
	}
	var found framework.Spins
	if e.create == nil {
		task.Start = framework.Spins{Values: slices.Clone(e.best.Values), Energy: e.best.Energy}
		task.Seed += c.rounds << 24
		task.Finish, task.Save = finish, nil
		if task.Sweeps == 0 {
			task.Sweeps = longestCooling(task.Matrix.Dim())
		}
		var err error
		found, err = c.engine.anneal(ctx, task, fromHot, 0)
		if err != nil {
			return err
		}
	} else {
		if e.crew == nil {
			if time.Until(finish) < setUpTime(c.rows) {
				return nil
			}
			if c.landscape == nil {
				c.landscape = newLandscape(c.rows)
			}
			e.crew = newCrew(ctx, task, c.landscape, e.create)
		}
		found = e.crew.explore(ctx, c.rows, task.Enough, 0, finish)
	}
	if found.Energy < e.best.Energy {
		e.best, e.foundIn = found, c.rounds
	}
	return nil
}

// setUpTime is a few times what explorers take before their first step. A shorter turn is not worth starting.
func setUpTime(rows framework.SparseRows) time.Duration { return 20 * time.Duration(len(rows.Value)) }

// judge sets the shares. Of two that are level, the one that got there first leads, and the other keeps a quarter.
func (c *contest) judge(ctx context.Context) {
	leader := c.entrants[0]
	for _, e := range c.entrants {
		if e.best.Energy < leader.best.Energy || e.best.Energy == leader.best.Energy && e.foundIn < leader.foundIn {
			leader = e
		}
	}
	for _, e := range c.entrants {
		switch {
		case e.foundIn == 0: // it has had no turn yet
		case e == leader:
			e.share = 1
		case e.best.Energy == leader.best.Energy:
			e.share = max(1.0/4, e.least)
		default:
			e.share = max(e.share/4, e.least)
		}
		zerolog.Ctx(ctx).Debug().Str("search", e.name).Float64("value", e.best.Energy).Float64("share", e.share).Msg("portfolio")
	}
}

package search

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// explorer is a search on one thread that can pause after any step.
type explorer interface {
	// advance takes steps until its walker's work has risen by the given amount.
	advance(work int64)
	// best has the energy +∞ before the first step.
	best() framework.Spins
}

// newExplorer starts one from some spins, which it must not keep.
type newExplorer func(w *walker, start []int8, random blocks.Stream) explorer

// crew is independent explorers of one kind.
type crew []explorer

const (
	// A fixed effort is shared by this many explorers, whatever the number of threads.
	fixedCrew = 2
	// workPerLook is done between two looks at the clock.
	workPerLook = 200_000
)

func newCrew(ctx context.Context, task framework.SearchTask, l *landscape, create newExplorer) crew {
	size := fixedCrew
	if !task.Finish.IsZero() {
		size = parallel.Threads(ctx)
	}
	c := make(crew, size)
	parallel.Each(ctx, size, func(i int) {
		c[i] = create(newWalker(l), task.Start.Values, blocks.NewStream(framework.Draw{Seed: task.Seed, Index: draws.ForSearch + 2}, i))
	})
	return c
}

// explore lets each explorer go on until finish or, if that is zero, for the given work. It returns the best of all.
func (c crew) explore(ctx context.Context, rows framework.SparseRows, enough float64, work int64, finish time.Time) framework.Spins {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if !finish.IsZero() {
		work = math.MaxInt64
	}
	parallel.Each(ctx, len(c), func(i int) {
		advanceUntil(ctx, c[i], enough, work, finish)
		// With a fixed effort the others go on, so that the result does not depend on which is first.
		if !finish.IsZero() {
			cancel()
		}
	})
	best := slices.MinFunc(c, func(a, b explorer) int { return cmp.Compare(a.best().Energy, b.best().Energy) }).best()
	if best.Values == nil {
		return best
	}
	// An explorer's energy is a long running sum.
	return framework.Spins{Values: slices.Clone(best.Values), Energy: energyOf(rows, best.Values)}
}

func advanceUntil(ctx context.Context, e explorer, enough float64, work int64, finish time.Time) {
	for ; work > 0 && e.best().Energy > enough && !session.Ended(ctx); work -= workPerLook {
		e.advance(min(work, workPerLook))
		if !finish.IsZero() && !time.Now().Before(finish) {
			return
		}
	}
}

// usualWork is that of each explorer without a time to finish. A sweep stands for a flip of every spin.
func usualWork(l *landscape, sweeps int) int64 {
	sweep := float64(len(l.rows.Value) + 100*l.n)
	if sweeps > 0 {
		return int64(min(float64(sweeps)*sweep, 1e18))
	}
	return int64(min(mostSweeps*sweep, max(3e7, 20*sweep)))
}

// exploreAlone is the Improve of a search that has explorers.
func exploreAlone(ctx context.Context, task framework.SearchTask, name string, create newExplorer) (framework.Spins, error) {
	if err := check(task); err != nil {
		return task.Start, err
	}
	access, shown := task.Matrix.(framework.RowAccess)
	if !shown {
		return task.Start, framework.Refusal(name + " needs all entries of the matrix in one process: use portfolio")
	}
	if task.Start.Energy <= task.Enough || task.Matrix.Dim() == 0 || session.Ended(ctx) {
		return task.Start, nil
	}
	l := newLandscape(access.Rows())
	c := newCrew(ctx, task, l, create)
	best := task.Start
	for slice := time.Second; ; slice *= 2 {
		finish := task.Finish
		if time.Until(finish) > slice {
			finish = time.Now().Add(slice)
		}
		best = better(best, c.explore(ctx, l.rows, task.Enough, usualWork(l, task.Sweeps), finish))
		if finish.Equal(task.Finish) || best.Energy <= task.Enough || session.Ended(ctx) {
			return best, nil
		}
		if err := save(task, best); err != nil {
			return best, err
		}
	}
}

// better returns the spins of lower energy, and the first if they are equal.
func better(a, b framework.Spins) framework.Spins {
	if b.Energy < a.Energy {
		return b
	}
	return a
}

package search

import (
	"context"
	"math"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
)

func init() {
	framework.Searches.Register("tempering", "chains of flips that cross penalties, at temperatures taken from the instance",
		func(*framework.Options) framework.Search { return Tempering{} })
}

// Tempering heats and cools spins in cycles of growing length, and moves them by chains of flips in the manner of
// Kernighan and Lin (1970). A chain flips a random spin, and then again and again the one that costs least. It is
// accepted as soon as its total cost is under −T·log(uniform). So it can break a constraint and mend it, and T need
// only match the costs, however high the penalty is.
//
// T is never set. It is steered so that the share of chains that are accepted uphill follows a schedule.
type Tempering struct{}

// Improve implements [framework.Search].
func (Tempering) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	return exploreAlone(ctx, task, "tempering", newTemperer)
}

const (
	longestChain = 12
	// A chain ends at a flip that costs this share of its highest total, since that would only start another.
	barrier = 0.3
	// A cycle takes the share of uphill moves down to the coldest, from one that is drawn between the other two.
	hottestShare, mildestShare, coldestShare = 0.25, 0.03, 0.002
	// The first cycle has this many chains for each spin, and each later one this many times those of the last.
	firstCycle, cycleGrowth = 10, 1.3
	// An uphill move lowers log T by this much, and a chain raises it by as much times the share that is wanted.
	steering = 0.02
)

// temperer is one explorer of [Tempering].
type temperer struct {
	*walker
	random blocks.Stream
	lowest framework.Spins
	// visit, if not nil, is called after each move.
	visit func()

	temperature, hottest float64
	firstShare           float64 // of uphill moves in the cycle
	done, length         int     // chains of the cycle

	chain, runnersUp []int
	savedFields      []float64
	leastCost        float64 // of any part of the last chain
}

func newTemperer(w *walker, start []int8, random blocks.Stream) explorer {
	t := &temperer{walker: w, random: random, lowest: framework.Spins{Energy: math.Inf(1)}, length: firstCycle * w.n, firstShare: 0.1}
	w.moveTo(start)
	w.keepIfBetter(&t.lowest)
	t.savedFields = make([]float64, len(w.fields))
	return t
}

func (t *temperer) best() framework.Spins { return t.lowest }

func (t *temperer) advance(work int64) {
	const batch = 32
	for end := t.work + work; t.work < end; {
		if t.done >= t.length {
			t.done, t.length = 0, int(min(cycleGrowth*float64(t.length), 1e15))
			t.firstShare = mildestShare * math.Pow(hottestShare/mildestShare, t.random.Uniform())
			t.temperature = max(t.temperature, t.hottest)
			t.moveTo(t.spins) // which drops the rounding errors of the fields
		}
		if t.temperature == 0 {
			t.measureTemperature()
		}
		progress := float64(t.done) / float64(t.length)
		wanted := batch * t.firstShare * math.Pow(coldestShare/t.firstShare, progress)
		uphill := 0.0
		for range batch {
			before := t.energy
			if t.tryChain(-t.temperature * math.Log(t.random.Uniform())) {
				t.keepIfBetter(&t.lowest)
				if t.energy > before+1e-6*t.temperature {
					uphill++
				}
				if t.visit != nil {
					t.visit()
				}
			}
		}
		// A short cycle needs faster steering.
		t.temperature *= math.Exp(max(steering, min(300/float64(t.length), 0.2)) * (wanted - uphill))
		if progress < 0.1 {
			t.hottest = t.temperature
		}
		t.done += batch
	}
}

// measureTemperature starts from the least that some chains cost, when none of them is allowed to go uphill.
func (t *temperer) measureTemperature() {
	t.temperature = math.Inf(1)
	for range 64 {
		if !t.tryChain(0) && t.leastCost > 0 {
			t.temperature = min(t.temperature, t.leastCost)
		}
		t.keepIfBetter(&t.lowest)
	}
	if math.IsInf(t.temperature, 1) {
		t.temperature = 0
	}
}

// tryChain keeps the first part of a random chain that costs no more than is allowed, and reports whether there is one.
func (t *temperer) tryChain(allowed float64) bool {
	v := t.random.IntN(t.n)
	before := t.energy
	t.chain, t.runnersUp = t.chain[:0], t.runnersUp[:0]
	if t.dense != nil {
		copy(t.savedFields, t.fields)
	}
	total, highest := t.cost(v), 0.0
	t.leastCost = total
	for total > allowed && len(t.chain) < longestChain {
		highest = max(highest, total)
		t.flip(v)
		t.chain = append(t.chain, v)
		v = t.follow(v)
		if v < 0 || t.cost(v) > barrier*highest {
			break
		}
		total += t.cost(v)
		t.leastCost = min(t.leastCost, total)
	}
	accepted := total <= allowed
	if accepted {
		t.flip(v)
		t.chain = append(t.chain, v)
	} else {
		t.undo()
		t.energy = before
	}
	for _, flipped := range t.chain {
		t.unlock(flipped)
	}
	t.work += 40
	return accepted
}

// follow returns the next spin of a chain, or −1. In a sparse matrix it is a neighbour of the chain.
func (t *temperer) follow(last int) int {
	if t.dense != nil {
		return t.cheapest()
	}
	next, second := t.cheapestNeighbours(last)
	for _, v := range t.runnersUp {
		if !math.IsNaN(t.slopes[v]) && (next < 0 || t.cost(v) < t.cost(next)) {
			second, next = next, v
		}
	}
	if second >= 0 {
		t.runnersUp = append(t.runnersUp, second)
	}
	return next
}

func (t *temperer) undo() {
	if t.dense == nil {
		for _, v := range t.chain {
			t.flip(v)
		}
		return
	}
	t.fields, t.savedFields = t.savedFields, t.fields
	for _, v := range t.chain {
		t.spins[v] = -t.spins[v]
	}
}

// Wander runs [Tempering] from the task's start, on one thread and with a fixed effort, and shows all spins that it
// moves to. The visitor must not keep their Values. That finds other good solutions where single flips lead to none.
func Wander(ctx context.Context, task framework.SearchTask, visit func(framework.Spins)) error {
	if err := check(task); err != nil {
		return err
	}
	access, shown := task.Matrix.(framework.RowAccess)
	if !shown || task.Matrix.Dim() == 0 {
		return framework.Refusal("wandering needs some entries of a matrix, in one process")
	}
	w := newWalker(newLandscape(access.Rows()))
	random := blocks.NewStream(framework.Draw{Seed: task.Seed, Index: draws.ForSearch + 3}, 0)
	// Short excursions from the start come first, since the next best solutions tend to be near the best.
	const excursions = 16
	work := usualWork(w.landscape, task.Sweeps)
	for trip := range excursions + 1 {
		t := newTemperer(w, task.Start.Values, blocks.NewStream(framework.Draw{Seed: random.Uint64()}, 0)).(*temperer)
		t.visit = func() { visit(framework.Spins{Values: w.spins, Energy: w.energy}) }
		if trip < excursions {
			advanceUntil(ctx, t, math.Inf(-1), work/(2*excursions), time.Time{})
		} else {
			advanceUntil(ctx, t, math.Inf(-1), work/2, time.Time{})
		}
	}
	return nil
}

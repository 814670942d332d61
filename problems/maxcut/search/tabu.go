package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func init() {
	framework.Searches.Register("tabu", "tabu search in a population, for up to some thousand spins",
		func(*framework.Options) framework.Search { return Tabu{} })
}

// Tabu is the tabu search of Glover, Kochenberger and Alidaee (1998), in a population as by Lü, Glover and Hao (2010).
// Each step flips the spin that costs least, even uphill, and locks it for a few steps. A run starts from a
// uniform crossover of two members, and its best spins replace the worst member. A step reads every spin.
type Tabu struct{}

// Improve implements [framework.Search].
func (Tabu) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	return exploreAlone(ctx, task, "tabu", newBreeder)
}

const (
	members = 24
	// The population starts again after this many runs without a new member.
	barrenRuns = 150
)

// breeder is one explorer of [Tabu].
type breeder struct {
	*walker
	random     blocks.Stream
	lowest     framework.Spins
	population []framework.Spins
	barren     int

	// The rest belongs to the current run.
	child        framework.Spins
	step, gained int
	tenure       int
	locks        []lock
}

type lock struct{ spin, until int }

func newBreeder(w *walker, start []int8, random blocks.Stream) explorer {
	b := &breeder{walker: w, random: random, lowest: framework.Spins{Energy: math.Inf(1)}}
	b.startRun(start)
	return b
}

func (b *breeder) best() framework.Spins { return better(b.lowest, b.child) }

func (b *breeder) startRun(spins []int8) {
	b.moveTo(spins)
	b.child = framework.Spins{Values: slices.Clone(spins), Energy: b.energy}
	b.step, b.gained, b.locks = 0, 0, b.locks[:0]
	// No tenure suits all problems, so each run draws its own.
	b.tenure = min(1+b.random.IntN(4+b.n/20), b.n/4)
}

func (b *breeder) advance(work int64) {
	for end := b.work + work; b.work < end; {
		b.takeStep()
		if b.step-b.gained > b.patience() {
			b.admit(b.child)
			b.startRun(b.conceive())
		}
	}
}

// patience returns the steps without a gain that end a run. On a dense matrix many short runs beat a few long ones.
func (b *breeder) patience() int {
	if b.dense != nil {
		return 10 + b.n/5
	}
	return 50 + b.n
}

func (b *breeder) takeStep() {
	b.step++
	v := b.cheapest()
	kept := b.locks[:0]
	for _, l := range b.locks {
		switch {
		// A locked spin may flip if that beats the best of the run.
		case b.energy+b.cost(l.spin) < b.child.Energy-b.noise() && (v < 0 || b.cost(l.spin) < b.cost(v)):
			v = l.spin
			b.unlock(v)
		case l.until > b.step:
			kept = append(kept, l)
		default:
			b.unlock(l.spin)
		}
	}
	b.locks = kept
	b.work += int64(2 * len(kept))
	if v < 0 {
		return
	}
	b.flip(v)
	b.locks = append(b.locks, lock{v, b.step + b.tenure + b.random.IntN(min(10, 1+b.n/3))})
	if b.energy < b.child.Energy-b.noise() {
		b.keepIfBetter(&b.child)
		b.gained = b.step
	}
}

// noise is more than the rounding errors of a run, which must not count as gains.
func (b *breeder) noise() float64 { return 0x1p-46 * math.Abs(b.child.Energy) }

func (b *breeder) admit(child framework.Spins) {
	b.lowest = better(b.lowest, child)
	b.barren++
	twin := func(member framework.Spins) bool { return math.Abs(member.Energy-child.Energy) <= b.noise() }
	if !slices.ContainsFunc(b.population, twin) {
		b.population = append(b.population, child)
		slices.SortStableFunc(b.population, func(x, y framework.Spins) int { return cmp.Compare(x.Energy, y.Energy) })
		b.population = b.population[:min(len(b.population), members)]
		if slices.ContainsFunc(b.population, twin) {
			b.barren = 0
		}
	}
	if b.barren > barrenRuns {
		b.population, b.barren = nil, 0
	}
}

// conceive returns random spins until the population is full, and then the crossover of two members.
func (b *breeder) conceive() []int8 {
	spins := make([]int8, b.n)
	for i := range spins {
		spins[i] = int8(2*b.random.IntN(2) - 1)
	}
	if len(b.population) < members {
		return spins
	}
	first := b.random.IntN(members)
	mother := b.population[first].Values
	father := b.population[(first+1+b.random.IntN(members-1))%members].Values
	// Spins and their negation are one cut, so the parents are compared in the way in which they agree more.
	overlap := 0
	for i := range spins {
		overlap += int(mother[i] * father[i])
	}
	for i := range spins {
		if (mother[i] == father[i]) == (overlap >= 0) {
			spins[i] = mother[i]
		}
	}
	return spins
}

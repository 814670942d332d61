// Package tighten adds odd-cycle inequalities to the relaxation of Max-Cut; see [framework.Cycles].
//
// An inequality has the sign −1 on the edges of its F, and +1 on the others. Adding γ ≥ 0 times those signs to the
// weights gives another graph A′ on the same edges, and every cut of A weighs at most that of A′ plus γ·(|F| − 1).
// So any multipliers give a bound: that of the plain relaxation of A′, plus a constant.
//
// A round looks for violated cycles, and then takes some steps of an augmented Lagrangian. Both cost time in
// proportion to the size of the graph.
package tighten

import (
	"context"
	"fmt"
	"math"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Tightener is the state of the stage on one graph.
type Tightener struct {
	*lagrangian
	separator framework.Separator
	x         framework.SparseRows // for the separator
	rounds    int
	work      int64
	// yields holds, for searches of ever longer reach, how much violation the last of them found.
	yields []float64
	level  int // of the last search
}

// MostEntries is the largest matrix whose edges, with a sign, can be numbered in 32 bits.
const MostEntries = math.MaxInt32

// New starts from a solution of the plain relaxation of a graph without loops. It copies the factor.
func New(ctx context.Context, graph framework.SparseRows, factor framework.Block, separator framework.Separator) *Tightener {
	t := &Tightener{lagrangian: newLagrangian(ctx, numberEdges(graph), factor), separator: separator, x: graph}
	t.x.Value = memory.Make[float64](len(graph.Value))
	t.correlate(ctx, t.v)
	// A longer reach gets its first turn when the shorter ones find little.
	t.yields = []float64{math.MaxFloat64}
	for t.reach(len(t.yields)-1) < min(len(graph.Value), longestReach) {
		t.yields = append(t.yields, 0.01*float64(t.v.Rows))
	}
	return t
}

// Factor returns V, which the next round changes.
func (t *Tightener) Factor() framework.Block { return t.v }

// Rounds returns how many there have been.
func (t *Tightener) Rounds() int { return t.rounds }

// Work returns the effort so far, in about the time that one entry of a sweep of the search takes.
func (t *Tightener) Work() int64 { return t.work }

// Estimate returns about the bound that the multipliers would give, as an energy. It is not certified.
func (t *Tightener) Estimate() float64 { return t.value() }

const longestReach = 1 << 15

func (t *Tightener) meanDegree() int { return len(t.x.Value)/t.v.Rows + 1 }

// reach returns how many entries one search may read.
func (t *Tightener) reach(level int) int { return (40 + 2*t.meanDegree()) << (2 * level) }

// stepsPerRound rises, since the first cycles are soon outdated and the later ones take long to settle.
func (t *Tightener) stepsPerRound() int { return min(12+2*t.rounds, 50) }

// Separate looks for violated cycles, and drops those that have no multiplier.
// It returns about how much the new ones will raise the bound on the energy.
func (t *Tightener) Separate(ctx context.Context) (promise float64, err error) {
	parallel.For(ctx, len(t.x.Value), 1<<14, func(lo, hi int) {
		for at, e := range t.graph.ofEntry[lo:hi] {
			t.x.Value[lo+at] = float64(max(-1, min(t.lagrangian.x[e], 1)))
		}
	})
	t.level = floats.MaxIdx(t.yields)
	task := framework.SeparationTask{
		X:      t.x,
		Least:  max(0.1*math.Pow(0.9, float64(t.rounds)), 0.002),
		Reach:  t.reach(t.level),
		Effort: max(4, t.meanDegree()) * t.stepsPerRound() / 3,
		Round:  t.rounds,
	}
	if t.rounds == 0 { // in which every vertex looks for its short cycles
		task.Effort = max(task.Effort, t.reach(0))
	}
	found, err := t.separator.Separate(ctx, task)
	if err != nil {
		return 0, err
	}
	added, err := t.pool.renew(ctx, t.graph, found, t.penalty)
	if err != nil {
		return 0, fmt.Errorf("the separator is at fault: %w", err)
	}
	yield := 0.0
	for c := t.pool.len() - added; c < t.pool.len(); c++ {
		r := max(0, float64(violation(t.lagrangian.x, t.pool.stepsOf(c))))
		yield += r
		promise += r * r * t.mean * t.unit
	}
	// The other levels are thought to gain while they wait, so that each gets a turn.
	for other := range t.yields {
		t.yields[other] = min(1.2*t.yields[other]+0.01, math.MaxFloat64)
	}
	t.yields[t.level] = yield
	t.work += 12 * int64(min(task.Effort, task.Reach)) * int64(t.v.Rows)
	zerolog.Ctx(ctx).Debug().Int("round", t.rounds).Int("reach", task.Reach).Int("added", added).
		Int("cycles", t.pool.len()).Int("steps", len(t.pool.steps)).Float64("yield", yield).Float64("promise", promise).Msg("separated")
	return promise, nil
}

// ReachFurther makes the next separation one of a longer reach than any so far, and reports whether there is such.
func (t *Tightener) ReachFurther() bool {
	if t.level+1 == len(t.yields) {
		return false
	}
	t.yields[t.level+1] = math.MaxFloat64
	return true
}

// Iterate ends a round with steps on the cycles that are in use.
func (t *Tightener) Iterate(ctx context.Context) {
	t.allocate()
	t.setStiffness()
	for range t.stepsPerRound() {
		if session.Ended(ctx) {
			break
		}
		t.step(ctx)
		t.work += 4*int64(len(t.x.Value)) + 30*int64(t.v.Rows) + 3*int64(len(t.pool.steps))
	}
	t.correlate(ctx, t.v)
	t.rounds++
}

// Persist implements [framework.Persistent], between two rounds.
func (t *Tightener) Persist(ctx context.Context, a *framework.Archive) error {
	n, levels := t.v.Rows, len(t.yields)
	framework.Keep(a, "tighten.rounds", &t.rounds)
	framework.Keep(a, "tighten.steps", &t.steps)
	framework.Keep(a, "tighten.work", &t.work)
	framework.Keep(a, "tighten.yields", &t.yields)
	framework.Keep(a, "tighten.caution", &t.caution)
	framework.Keep(a, "tighten.v", &t.v)
	framework.Keep(a, "tighten.ahead", &t.ahead)
	cycles := Weighted{}
	if !a.Restoring {
		cycles = t.cycles(true)
	}
	cycles.persist(a, "tighten.pool.")
	if !a.Restoring || a.Err() != nil {
		return a.Err()
	}
	rank := t.v.Cols
	fits := func(b framework.Block) bool { return b.Rows == n && b.Cols == rank && len(b.Float32) == n*rank }
	if rank < leastRank || rank > mostRank || rank%leastRank != 0 || !fits(t.v) || t.ahead.Cols > 0 && !fits(t.ahead) || len(t.caution) != n || len(t.yields) != levels {
		return errForeignCheckpoint
	}
	t.correlate(ctx, t.v)
	return t.restorePool(ctx, cycles)
}

const errForeignCheckpoint = framework.Refusal("the checkpoint has cycles of another graph")

func (t *Tightener) restorePool(ctx context.Context, cycles Weighted) error {
	added, err := t.pool.renew(ctx, t.graph, cycles.Cycles, t.penalty)
	if err != nil || added != len(cycles.Multipliers) {
		return errForeignCheckpoint
	}
	for c, multiplier := range cycles.Multipliers {
		t.pool.multiplier[c] = float32(multiplier / t.unit)
	}
	return nil
}

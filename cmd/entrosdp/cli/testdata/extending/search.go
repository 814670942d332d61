package main

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func init() {
	framework.Searches.Register("mine", "tabu search on single spins",
		func(o *framework.Options) framework.Search {
			return Tabu{Tenure: o.Int("tenure", 10, 1, 1<<20, "fewest moves for which a flipped spin is held")}
		})
}

// Tabu is Glover's tabu search. Each move flips the spin that lowers sᵀAs most or raises it least, and holds that spin
// for a random number of moves, so that the walk leaves a local minimum. Flipping sᵢ adds −4·sᵢ·(A·s)ᵢ to the energy.
type Tabu struct{ Tenure int }

// Improve implements [framework.Search].
func (t Tabu) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	shown, ok := task.Matrix.(framework.RowAccess)
	if !ok || !blocks.Whole(task.Matrix) {
		return task.Start, framework.Refusal("mine needs the entries of the matrix, in a single process")
	}
	rows := shown.Rows()
	best := task.Start
	spins, energy := slices.Clone(best.Values), best.Energy
	field := make([]float64, len(spins)) // A·s
	addRow := func(i int, weight float64) {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			field[rows.Column[e]] += weight * rows.Value[e]
		}
	}
	for i, spin := range spins {
		addRow(i, float64(spin))
	}

	random := blocks.NewStream(framework.Draw{Seed: task.Seed}, 0)
	heldUntil := make([]int, len(spins))
	moves := cmp.Or(task.Sweeps, 20) * len(spins)
	for move := 0; ctx.Err() == nil && best.Energy > task.Enough; move++ {
		if move >= moves && !time.Now().Before(task.Finish) {
			break
		}
		chosen, least := -1, math.Inf(1)
		for i, spin := range spins {
			change := -4 * float64(spin) * field[i]
			allowed := heldUntil[i] <= move || energy+change < best.Energy
			if allowed && change < least {
				chosen, least = i, change
			}
		}
		if chosen < 0 { // all are held, until a later move
			continue
		}
		spins[chosen] *= -1
		addRow(chosen, 2*float64(spins[chosen]))
		energy += least
		heldUntil[chosen] = move + t.Tenure + random.IntN(t.Tenure+len(spins)/10)
		if energy < best.Energy {
			best = framework.Spins{Values: slices.Clone(spins), Energy: energy}
		}
	}
	return best, nil
}

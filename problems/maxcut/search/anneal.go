// Package search has the built-in heuristics for the least sᵀAs over spins ±1. Importing it registers them by name.
package search

import (
	"cmp"
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/sweep"
)

func init() {
	framework.Searches.Register("anneal", "simulated annealing with crossover, for a matrix that shows its entries",
		func(*framework.Options) framework.Search { return Anneal{} })
	framework.Searches.Register("quench", "short and cold annealing, which stays near the roundings",
		func(*framework.Options) framework.Search { return Quench{} })
}

// Anneal is the simulated annealing of Kirkpatrick, Gelatt and Vecchi (1983). A sweep flips each spin in turn with
// Metropolis's probability min(1, exp(−ΔE/T)), and T falls from sweep to sweep. Chains run side by side in
// SIMD lanes, each from a rounding of the task's factor: 64 if the weights are small whole multiples of one number,
// and else 16. As T falls, chains of low energy replace those of high, as in the population annealing of Hukushima and
// Iba (2003). The best chain then takes over the regions in which others
// do better, and where weights are uneven, whole clusters of it are annealed again.
type Anneal struct{}

// Suits reports whether the matrix shows enough of itself for sweeps.
func (Anneal) Suits(matrix framework.Operator) bool { return sweep.CanPlan(matrix) }

// Improve implements [framework.Search].
func (a Anneal) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	if err := check(task); err != nil {
		return task.Start, err
	}
	if !a.Suits(task.Matrix) {
		return task.Start, framework.Refusal("anneal needs a matrix that shows its entries: use bifurcation")
	}
	return anneal(ctx, task, fromHot, 0)
}

// Quench is a short and cold [Anneal], which mends the roundings of a factor and does not forget them.
// It suits a factor that is nearly a cut already, as that of a tightened relaxation is.
type Quench struct{}

// Improve implements [framework.Search].
func (Quench) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	if err := check(task); err != nil {
		return task.Start, err
	}
	if !sweep.CanPlan(task.Matrix) {
		return task.Start, framework.Refusal("quench needs a matrix that shows its entries: use bifurcation")
	}
	task.Sweeps = cmp.Or(task.Sweeps, quenchLength)
	return anneal(ctx, task, fromCold, 1)
}

// check refuses a task whose parts do not fit together.
func check(task framework.SearchTask) error {
	if task.Matrix == nil || len(task.Start.Values) != task.Matrix.Dim() || task.Sweeps < 0 {
		return framework.Refusal("a search needs a matrix, a spin for each of its rows, and sweeps that are not negative")
	}
	factor := task.Factor
	if factor.Cols != 0 && (factor.Rows != task.Matrix.Dim() || factor.Precision() != framework.FastestPrecision(task.Matrix)) {
		return framework.Refusal("the factor of a search needs the rows of the matrix, and its fastest precision")
	}
	return nil
}

const quenchLength = 60

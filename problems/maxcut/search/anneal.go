// Package search has the built-in heuristics for the least sᵀAs over spins ±1. Importing it registers them by name.
package search

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/internal/sweep"
)

func init() {
	framework.Searches.Register("anneal", "simulated annealing with crossover, for a matrix that shows its entries",
		func(*framework.Options) framework.Search { return Anneal{} })
	framework.Searches.Register("quench", "short and cold annealing, which stays near the roundings",
		func(*framework.Options) framework.Search { return Quench{} })
}

// Anneal is the simulated annealing of Kirkpatrick, Gelatt and Vecchi (1983). A sweep flips each spin in turn with
// Metropolis's probability min(1, exp(−ΔE/T)), and T falls from sweep to sweep. Sixteen chains run side by side in
// SIMD lanes, each from a rounding of the task's factor. The best chain then takes over the regions in which others
// do better, and where weights are uneven, whole clusters of it are annealed again.
type Anneal struct{}

// Suits reports whether the matrix shows enough of itself for sweeps.
func (Anneal) Suits(matrix framework.Operator) bool { return sweep.Suits(matrix) }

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
	if !sweep.Suits(task.Matrix) {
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

// temperatures are the ends of a cooling, in units of the typical field on a spin.
type temperatures struct{ hottest, coldest float64 }

var (
	fromHot  = temperatures{0.55, 0.12}
	fromCold = temperatures{0.25, 0.1}
)

const quenchLength = 60

const (
	descentSweeps = 6
	noiseEntries  = 1 << 13
)

// annealer runs Metropolis chains on sᵀAs, one in each SIMD lane.
type annealer struct {
	plan     *sweep.Plan[float32]
	firstRow int     // of this process
	field    float64 // the mean length of a row
	// noise holds logarithms of uniform numbers. Each batch of spins reads it from a random place,
	// which costs nothing beside drawing a number for every spin.
	noise []float32
}

func newAnnealer(ctx context.Context, matrix framework.Operator, seed uint64) (*annealer, error) {
	share := framework.ShareOf(matrix)
	total, err := share.Add(ctx, floats.Sum(sparse.RowNorms(sparse.Parts(matrix))))
	if err != nil {
		return nil, err
	}
	a := &annealer{
		plan:     sweep.NewPlan[float32](matrix),
		firstRow: share.First,
		field:    total / float64(share.Total),
		noise:    make([]float32, noiseEntries+sweep.BatchEntries),
	}
	stream := blocks.NewStream(framework.Draw{Seed: seed, Index: draws.ForSearch}, 0)
	for i := range a.noise {
		a.noise[i] = float32(math.Log(stream.Uniform()))
	}
	return a, nil
}

// cooling is one pass from hot to cold. It takes the given sweeps, or until finish if that is set and comes first.
type cooling struct {
	temperatures
	sweeps int
	finish time.Time
	draw   framework.Draw
}

// progress returns the share of the pass that is over.
func (c cooling) progress(ctx context.Context, sweeps int, began time.Time) float64 {
	progress := float64(sweeps) / float64(c.sweeps)
	if c.finish.IsZero() {
		return progress
	}
	return max(progress, float64(session.Now(ctx).Sub(began))/float64(max(1, c.finish.Sub(began))))
}

// cool anneals every lane of spins. When ctx ends it skips to the descent at the end.
func (a *annealer) cool(ctx context.Context, spins framework.Block, c cooling) {
	seeds := blocks.NewStream(c.draw, 0)
	began := session.Now(ctx)
	a.plan.Forget()
	for done := 0; ctx.Err() == nil; done++ {
		progress := c.progress(ctx, done, began)
		if progress >= 1 {
			break
		}
		// The last twentieth goes on down, for the edges that are much lighter than the rest.
		temperature := (c.hottest + (c.coldest-c.hottest)*progress) * min(1, 20*(1-progress))
		a.sweep(ctx, spins, temperature, seeds.Uint64())
	}
	for range descentSweeps {
		a.sweep(ctx, spins, 0, seeds.Uint64())
	}
}

func (a *annealer) sweep(ctx context.Context, spins framework.Block, temperature float64, seed uint64) {
	draw := framework.Draw{Seed: seed, FirstRow: a.firstRow}
	a.plan.Run(ctx, spins, func(rows, fields []float32, first int) {
		place := blocks.NewStream(draw, first)
		// Flipping s in the field h changes Σ w·s·s by −2·s·h.
		kernel.Flip(rows, fields, a.noise[place.Uint64()%noiseEntries:], temperature*a.field/2)
	})
}

// coolGroups anneals each block of spins, the blocks side by side if there are several.
func (a *annealer) coolGroups(ctx context.Context, groups []framework.Block, c cooling) {
	parallel.Each(ctx, len(groups), func(g int) {
		own := c
		own.draw.FirstRow = g
		a.cool(ctx, groups[g], own)
	})
}

package maxcut

import (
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

// Temperatures, in units of the typical field on a spin.
const (
	hottest = 0.55
	coldest = 0.12
)

const (
	quenchSweeps = 6
	noiseEntries = 1 << 13
)

// annealer runs Metropolis chains on sᵀAs, one in each SIMD lane.
type annealer struct {
	plan  *sweep.Plan[float32]
	first int // row of this process
	unit  float64
	// noise holds logarithms of uniform numbers. Each batch of spins reads it from a random place,
	// which costs nothing beside drawing a number for every spin.
	noise []float32
}

func newAnnealer(ctx context.Context, r *relaxation, seed uint64) (*annealer, error) {
	total, err := r.share.Add(ctx, floats.Sum(sparse.RowNorms(sparse.Parts(r.cost))))
	a := &annealer{plan: sweep.NewPlan[float32](r.cost), first: r.share.First, unit: total / float64(r.share.Total), noise: make([]float32, noiseEntries+sweep.BatchEntries)}
	stream := blocks.NewStream(framework.Draw{Seed: seed, Index: draws.ForSearch}, 0)
	for i := range a.noise {
		a.noise[i] = float32(math.Log(stream.Uniform()))
	}
	return a, err
}

// cooling is one pass from hot to cold. It takes the given sweeps, or until finish if that is set and comes first.
type cooling struct {
	sweeps int
	finish time.Time
	draw   framework.Draw
}

func (c cooling) progress(ctx context.Context, sweeps int, began time.Time) float64 {
	progress := float64(sweeps) / float64(c.sweeps)
	if c.finish.IsZero() {
		return progress
	}
	return max(progress, float64(session.Now(ctx).Sub(began))/float64(max(1, c.finish.Sub(began))))
}

// cool anneals every lane of spins. When ctx ends it skips to the quench.
func (a *annealer) cool(ctx context.Context, spins framework.Block, c cooling) {
	stream, began := blocks.NewStream(c.draw, 0), session.Now(ctx)
	a.plan.Forget()
	pass := func(temperature float64) {
		draw := framework.Draw{Seed: stream.Uint64(), FirstRow: a.first}
		a.plan.Run(ctx, spins, func(rows, fields []float32, first int) {
			place := blocks.NewStream(draw, first)
			// Flipping s in the field h changes Σ w·s·s by −2·s·h.
			kernel.Flip(rows, fields, a.noise[place.Uint64()%noiseEntries:], temperature*a.unit/2)
		})
	}
	for done := 0; ctx.Err() == nil; done++ {
		progress := c.progress(ctx, done, began)
		if progress >= 1 {
			break
		}
		// The last twentieth goes on down, for the edges that are much lighter than the rest.
		pass((hottest + (coldest-hottest)*progress) * min(1, 20*(1-progress)))
	}
	for range quenchSweeps {
		pass(0)
	}
}

// coolGroups anneals each block of spins, the blocks side by side if there are several.
func (a *annealer) coolGroups(ctx context.Context, groups []framework.Block, c cooling) {
	parallel.Each(ctx, len(groups), func(g int) {
		own := c
		own.draw.FirstRow = g
		a.cool(ctx, groups[g], own)
	})
}

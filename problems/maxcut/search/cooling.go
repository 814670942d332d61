package search

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/session"
)

// temperatures are the ends of a cooling, in units of twice the typical field on a spin.
type temperatures struct{ hottest, coldest float64 }

var (
	fromHot  = temperatures{0.55, 0.12}
	fromCold = temperatures{0.25, 0.1}
)

const descentSweeps = 6

// cooling is one pass from hot to cold. It takes the given sweeps, or until finish if that is set and comes first.
type cooling struct {
	temperatures
	sweeps int
	finish time.Time
	draw   framework.Draw
	// independent chains are not resampled. Where regions of a graph are far apart, crossing unlike chains gains more.
	independent bool
}

// progress returns the share of the pass that is over.
func (c cooling) progress(ctx context.Context, sweeps int, began time.Time) float64 {
	progress := float64(sweeps) / float64(c.sweeps)
	if c.finish.IsZero() {
		return progress
	}
	return max(progress, float64(session.Now(ctx).Sub(began))/float64(max(1, c.finish.Sub(began))))
}

// The chains are resampled after at least this many sweeps, and this share of the pass.
const sweepsPerResampling, sharePerResampling = 50, 0.005

// run anneals every chain of a group. When ctx ends it skips to the descent at the end.
func (c cooling) run(ctx context.Context, chains group, field float64) error {
	random := blocks.NewStream(c.draw, 0)
	began := session.Now(ctx)
	var resampled struct {
		sweeps         int
		progress, beta float64
	}
	resampled.beta = 1 / (2 * field * c.hottest)
	for done := 0; ctx.Err() == nil; done++ {
		progress := c.progress(ctx, done, began)
		if progress >= 1 {
			break
		}
		temperature := 2 * field * (c.hottest + (c.coldest-c.hottest)*progress)
		if !c.independent && done >= resampled.sweeps+sweepsPerResampling && progress >= resampled.progress+sharePerResampling {
			energies, err := chains.energies(ctx)
			if err != nil {
				return err
			}
			chains.resample(chooseParents(energies, 1/temperature-resampled.beta, random.Uniform()))
			resampled.sweeps, resampled.progress, resampled.beta = done, progress, 1/temperature
		}
		// The last twentieth goes on down, for the edges that are much lighter than the rest.
		chains.sweep(ctx, temperature*min(1, 20*(1-progress)), random.Uint64())
	}
	for range descentSweeps {
		chains.sweep(ctx, 0, random.Uint64())
	}
	return nil
}

// chooseParents gives each chain children in proportion to exp(−rise·energy), by systematic sampling from an offset
// between 0 and 1. A chain that has any children is its own parent.
func chooseParents(energies []float64, rise, offset float64) []int {
	lowest := floats.Min(energies)
	weights := make([]float64, len(energies))
	for i, energy := range energies {
		weights[i] = math.Exp(-rise * (energy - lowest))
	}
	floats.Scale(float64(len(weights))/floats.Sum(weights), weights)
	parents := make([]int, len(weights))
	var childless, spare []int
	for i, weight := range weights {
		children := int(offset+weight) - int(offset)
		offset += weight
		parents[i] = i
		if children == 0 {
			childless = append(childless, i)
		}
		for range children - 1 {
			spare = append(spare, i)
		}
	}
	for k := range min(len(childless), len(spare)) {
		parents[childless[k]] = spare[k]
	}
	return parents
}

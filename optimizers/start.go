package optimizers

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// This file has what optimizers find out about a problem before their first step.

// structureOf returns the problem's structure, with the trace that a fixed diagonal implies.
func structureOf(ctx context.Context, problem framework.Problem) (s framework.Structure, err error) {
	if structured, ok := problem.(framework.Structured); ok {
		return structured.Structure(), nil
	}
	if _, ok := problem.(framework.DiagonalProblem); ok {
		s.Identity = slices.Repeat([]float64{1}, problem.Len())
		s.Trace, err = framework.ShareOf(problem.Cost()).Add(ctx, floats.Sum(problem.Targets()))
	}
	return s, err
}

// keepSigns makes the multipliers of inequalities at most 0.
func keepSigns(multipliers []float64, inequalities []int) {
	for _, k := range inequalities {
		multipliers[k] = min(0, multipliers[k])
	}
}

// costSize returns about the largest absolute eigenvalue of the cost, or 1 if that is 0.
func costSize(ctx context.Context, run *framework.Run) (float64, error) {
	process, err := lanczos.Start(ctx, run.Problem.Cost(), 1, run.Settings.Seed, draws.ForSpectrum)
	if err != nil {
		return 0, err
	}
	defer process.Close(ctx)
	if err := process.Advance(ctx, 12); err != nil {
		return 0, err
	}
	return cmp.Or(max(-process.Ritz().Low, process.Ritz().High), 1), nil
}

// rowNorms returns the lengths of the rows of a matrix: exactly if it
// shows them, and otherwise from one product, as E(Cz)ᵢ² = ‖row i‖².
func rowNorms(ctx context.Context, cost framework.Operator, seed uint64) ([]float64, error) {
	if parts := sparse.Parts(cost); parts != nil {
		return sparse.RowNorms(parts), nil
	}
	const samples = 32
	probes := framework.Borrow(ctx, cost.Dim(), samples, framework.FastestPrecision(cost))
	product := blocks.Like(ctx, probes)
	defer framework.Release(ctx, probes, product)
	draw := framework.Draw{Seed: seed, Index: draws.ForStart, FirstRow: framework.ShareOf(cost).First}
	blocks.Rademacher(ctx, probes, draw)
	if err := framework.Apply(ctx, cost, product, probes); err != nil {
		return nil, err
	}
	norms := memory.Make[float64](cost.Dim())
	blocks.RowDots(ctx, norms, product, product)
	for i, square := range norms {
		norms[i] = math.Sqrt(square / samples)
	}
	return norms, nil
}

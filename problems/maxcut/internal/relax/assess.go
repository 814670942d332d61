package relax

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// gap returns the relative distance between two values.
func (p *Problem) gap(primal, dual float64) float64 {
	if math.IsInf(dual, -1) {
		return math.Inf(1)
	}
	if primal <= dual {
		return 0
	}
	return (primal - dual) / max(math.Abs(p.Origin-dual), p.LeastScale)
}

// dualFor returns a dual value that is enough for the given gap.
func (p *Problem) dualFor(primal, gap float64) float64 {
	return primal - gap*max(p.Origin-primal, p.LeastScale)
}

// Assess implements [framework.Problem]. The factor with unit rows gives the primal value. The dual value comes
// from the state's multipliers, or else from λ = diag(A·X), which is exact at the optimum.
func (p *Problem) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	steady := context.WithoutCancel(ctx)
	bounds := &state.Bounds
	if math.IsInf(bounds.Primal, 1) {
		bounds.Primal = p.Total + p.SummationError(p.Absolute) // X = 11ᵀ, the empty cut
		if err := p.certifyByDominance(steady, bounds); err != nil {
			return err
		}
	}
	if state.Factor.Cols == 0 {
		state.Factor = framework.Borrow(ctx, p.Len(), 16, framework.FastestPrecision(p.cost))
		blocks.Gaussian(ctx, state.Factor, framework.Draw{Seed: goal.Seed, Index: draws.ForStart + 1, FirstRow: p.share.First})
	}
	multipliers, err := p.RowValues(steady, state.Factor)
	if err != nil {
		return err
	}
	primal, err := p.primalValue(steady, state.Factor, multipliers)
	if err != nil {
		return err
	}
	bounds.Primal = min(bounds.Primal, primal)
	bounds.Outlook = p.gap(bounds.Primal, bounds.Dual)
	if bounds.Outlook > goal.Gap {
		copy(multipliers, state.Multipliers)
		// With a factor of n columns, dense algebra is affordable.
		dense := state.Multipliers != nil && state.Factor.Cols == p.share.Total
		if !dense || !p.certifyByCholesky(ctx, bounds, multipliers) {
			err = p.certifyByLanczos(ctx, bounds, multipliers, goal)
		}
	}
	bounds.Gap = p.gap(bounds.Primal, bounds.Dual)
	return err
}

// primalValue returns at least Tr[A·X] for a feasible X in which tied vertices coincide, from the factor's row values.
func (p *Problem) primalValue(ctx context.Context, factor framework.Block, rowValues []float64) (value float64, err error) {
	if p.Tied != nil {
		rowValues, err = p.RowValues(ctx, p.Tied.Joined(factor))
		if err != nil {
			return 0, err
		}
	}
	value, err = blocks.Total(ctx, p.share, floats.Sum(rowValues))
	return value + p.SummationError(p.Absolute) + 0x1p-51*float64(factor.Cols)*p.Absolute, err
}

// RowValues returns diag(A·X) in float64, for the feasible X = V·Vᵀ whose V is the factor with unit rows.
func (p *Problem) RowValues(ctx context.Context, factor framework.Block) ([]float64, error) {
	n := p.Len()
	scale := memory.Make[float64](n)
	blocks.RowDots(ctx, scale, factor, factor)
	if slices.Contains(scale, 0) {
		blocks.Normalize(ctx, factor)
		blocks.RowDots(ctx, scale, factor, factor)
	}
	for i, square := range scale {
		scale[i] = 1 / math.Sqrt(square)
	}
	// A few columns at a time need little memory beside the factor.
	const panelWidth = 8
	part, values := memory.Make[float64](n), memory.Make[float64](n)
	for first := 0; first < factor.Cols; first += panelWidth {
		panel := framework.Borrow(ctx, n, min(panelWidth, factor.Cols-first), framework.Float64)
		product := blocks.Like(ctx, panel)
		blocks.CopyColumns(ctx, panel, factor, first, scale)
		if err := framework.Apply(ctx, p.cost, product, panel); err != nil {
			return nil, err
		}
		blocks.RowDots(ctx, part, panel, product)
		floats.Add(values, part)
		framework.Release(ctx, panel, product)
	}
	return values, nil
}

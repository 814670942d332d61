package sdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// holdsImprovingRay reports whether some leading rows of the factor lead to an X ⪰ 0 with A(X) = 0 and Tr[C·X] < 0.
// Any feasible point then improves without limit along it.
func (p *program) holdsImprovingRay(ctx context.Context, factor framework.Block) (bool, error) {
	diagonal := diagonalOf(ctx, factor)
	for _, rows := range leadingParts(diagonal) {
		floats.Scale(1/math.Sqrt(floats.Max(diagonal)), rows)
		ray := factor.Clone()
		blocks.CopyColumns(ctx, ray, factor, 0, rows)
		found, err := p.leadsToImprovingRay(ctx, ray)
		if found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// leadsToImprovingRay checks X = V·Vᵀ as a ray, and mends V while that brings it closer to one. Each trace is judged
// against the terms that add up to it, so no scaling of the constraints or of the rows of X changes the answer.
func (p *program) leadsToImprovingRay(ctx context.Context, v framework.Block) (bool, error) {
	misses := make([]float64, p.Len())
	// The miss must fall fourfold in each round, so there are few.
	for allowed := 1e-2; ; {
		costTerms, terms := p.termsAgainst(diagonalOf(ctx, v))
		cost, err := quadraticForm(ctx, p.Cost(), v, v)
		if err != nil || !(-cost > leastGain*costTerms) {
			return false, err
		}
		if err := p.Measure(ctx, misses, v, v); err != nil {
			return false, err
		}
		weights := make([]float64, p.Len())
		for k, size := range terms {
			if size > 0 {
				weights[k] = 1 / size
			}
		}
		floats.Mul(misses, weights)
		for _, k := range p.structure.Inequalities {
			if misses[k] < -allowed { // it has room to spare
				weights[k] = 0
			}
			misses[k] = max(0, misses[k])
		}
		worst := floats.Norm(misses, math.Inf(1))
		if worst <= rayTolerance(-cost/costTerms) {
			return true, nil
		}
		if !(worst < allowed) {
			return false, nil
		}
		allowed = worst / 4
		if err := p.correctRay(ctx, v, misses, weights); err != nil {
			return false, err
		}
	}
}

// correctRay takes a step of Gauss and Newton that cancels the weighted misses. It is the shortest one, with the change of
// each row of V relative to that row, so rows that are zero stay so.
func (p *program) correctRay(ctx context.Context, v framework.Block, misses, weights []float64) error {
	lengths := diagonalOf(ctx, v)
	for i, square := range lengths {
		lengths[i] = math.Sqrt(square)
	}
	change := v.Clone()
	setChange := func(x []float64) {
		blocks.CopyColumns(ctx, change, framework.Block{Rows: v.Rows, Cols: v.Cols, Float64: x}, 0, lengths)
	}
	times := func(x []float64) ([]float64, error) {
		setChange(x)
		image := make([]float64, p.Len())
		err := p.Measure(ctx, image, v, change)
		floats.Mul(image, weights)
		return image, err
	}
	transposed := func(r []float64) ([]float64, error) {
		y := floats.MulTo(make([]float64, len(r)), r, weights)
		p.sparse.combine(y)
		err := framework.Apply(ctx, p.combination(y), change, v)
		blocks.CopyColumns(ctx, change, change, 0, lengths)
		return change.Float64, err
	}
	step, err := linearMap{len(v.Float64), times, transposed}.leastSquares(ctx, misses, 1e-6, 100)
	if err != nil {
		return err
	}
	setChange(step)
	blocks.Combine(ctx, -0.5, change, 1, v) // as A(V·Vᵀ) changes by twice Tr[Vᵀ·A·change]
	return nil
}

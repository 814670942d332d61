package sdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
)

// measurePrimal returns what is known of X = V·Vᵀ, and keeps the factor V.
// It sets the verdict if a feasible X is all that is sought, and this is one.
func (p *program) measurePrimal(ctx context.Context, factor framework.Block) (x *primalSide, err error) {
	x = &primalSide{factor: factor, trace: blocks.Dot(ctx, factor, factor), residual: make([]float64, p.Len())}
	x.value, err = quadraticForm(ctx, p.Cost(), factor, factor)
	if err != nil {
		return nil, err
	}
	if err := p.Measure(ctx, x.residual, factor, factor); err != nil {
		return nil, err
	}
	floats.Sub(x.residual, p.targets)
	for _, k := range p.structure.Inequalities {
		x.residual[k] = max(0, x.residual[k])
	}
	x.infeasibility = p.givenInfeasibility(x)
	if p.binary {
		excess, err := p.excessOverIdentity(ctx, factor)
		if err != nil {
			return nil, err
		}
		x.infeasibility = max(x.infeasibility, excess)
	}
	own := p.ownResidual(x.residual, diagonalOf(ctx, factor))
	if p.feasibleWithin > 0 && own <= p.feasibleWithin && p.verdict == "" {
		p.verdict = feasible
	}
	scaled := floats.Norm(x.residual, 2) / (1 + floats.Norm(p.targets, 2))
	x.strict = max(x.infeasibility, scaled, own)
	return x, nil
}

// givenInfeasibility returns ‖residual‖ / (1 + ‖b‖) in the given units, with room for the rounding of the residual.
func (p *program) givenInfeasibility(x *primalSide) float64 {
	rounding := 0.0
	for k, scale := range p.scales {
		if len(p.sparse.of(k)) == 0 && !p.hides(k) { // an empty constraint has nothing to round
			continue
		}
		rounding = max(rounding, 0x1p-51*x.trace/math.Abs(scale))
	}
	unscaled := floats.DivTo(make([]float64, p.Len()), x.residual, p.scales)
	return (floats.Norm(unscaled, 2) + rounding) * p.unit / (1 + p.targetNorm)
}

// excessOverIdentity returns by how much the largest eigenvalue of a block of X passes 1.
func (p *program) excessOverIdentity(ctx context.Context, factor framework.Block) (excess float64, err error) {
	for _, rows := range p.structure.Blocks {
		part := framework.NewBlock(len(rows), factor.Cols, framework.Float64)
		for r, i := range rows {
			copy(part.Float64[r*part.Cols:][:part.Cols], factor.Float64[int(i)*part.Cols:])
		}
		if len(rows) < part.Cols { // the transpose has the same singular values, and fewer columns
			part = blocks.FromMatrix(blocks.View(part).T(), framework.Float64)
		}
		values, err := dense.GramValues(ctx, part)
		if err != nil {
			return 0, err
		}
		excess = max(excess, values[len(values)-1]-1)
	}
	return excess, nil
}

package sdp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// diagonalView shows a program whose constraints are diag X = b, for a positive b, in the order of the rows.
type diagonalView struct{ view }

func (diagonalView) ConstrainsDiagonal() {}

// asDiagonal succeeds if each diagonal entry of X has one constraint of its own, and there are no others.
func (p *program) asDiagonal() (diagonalView, bool) {
	if p.Len() != p.n {
		return diagonalView{}, false
	}
	order := make([]int, p.n)
	factors := make([]float64, p.n)
	for k, target := range p.targets {
		terms := p.sparse.of(k)
		if len(terms) != 1 {
			return diagonalView{}, false
		}
		at := p.sparse.places[terms[0].place]
		if at.row != at.column || factors[at.row] != 0 || !(target/terms[0].value > 0) {
			return diagonalView{}, false
		}
		order[at.row] = k
		factors[at.row] = 1 / terms[0].value
	}
	return diagonalView{p.newView(order, factors)}, true
}

// Assess first scales the rows of the factor to meet the constraints, which optimizers for a diagonal leave to the
// problem. A regularized solution is judged as it is, since its X must be the one that the multipliers give.
func (d diagonalView) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	if state.Factor.Cols == 0 || d.regularized {
		return d.assessAs(ctx, state, state.Factor, state.Multipliers, goal)
	}
	steady := context.WithoutCancel(ctx)
	factor := d.feasibleFactor(steady, state.Factor)
	rowValues, err := d.rowValues(steady, factor)
	if err != nil {
		return err
	}
	multipliers := state.Multipliers
	if multipliers == nil { // at the optimum (C − diag λ)·X = 0, whose diagonal gives λ
		multipliers = floats.DivTo(make([]float64, d.n), rowValues, d.targets)
	}
	if err := d.assessAs(ctx, state, factor, multipliers, goal); err != nil || d.binary {
		return err
	}
	// The terms of Tr[C·X] add up to at most √n·‖C‖·Tr X in size.
	terms := math.Sqrt(float64(d.n)) * d.costNorm * floats.Sum(d.targets)
	rounding := 0x1p-50 * float64(d.n+factor.Cols) * terms
	state.Bounds.Primal = min(state.Bounds.Primal, floats.Sum(rowValues)+rounding)
	return nil
}

// feasibleFactor returns a copy of v in float64, whose row i has the length √bᵢ.
func (d diagonalView) feasibleFactor(ctx context.Context, v framework.Block) framework.Block {
	lengths := slices.Clone(d.targets)
	for i, b := range lengths {
		lengths[i] = math.Sqrt(b)
	}
	factor := blocks.Widened(ctx, v)
	blocks.Normalize(ctx, factor)
	blocks.CopyColumns(ctx, factor, factor, 0, lengths)
	return factor
}

// rowValues returns the diagonal of C·V·Vᵀ.
func (d diagonalView) rowValues(ctx context.Context, v framework.Block) ([]float64, error) {
	product := blocks.Like(ctx, v)
	defer framework.Release(ctx, product)
	if err := framework.Apply(ctx, d.Cost(), product, v); err != nil {
		return nil, err
	}
	values := make([]float64, d.n)
	blocks.RowDots(ctx, values, v, product)
	return values, nil
}

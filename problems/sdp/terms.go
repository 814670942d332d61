package sdp

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/operators"
)

// costIndex stands for the cost where a constraint's index is expected.
const costIndex = -1

// outlineOf returns a diagonal matrix of about the lengths of an operator's rows. It stands in for the hidden
// entries wherever only their sizes matter.
func outlineOf(ctx context.Context, op framework.Operator) ([]operators.Entry, error) {
	const samples = 8
	probes := framework.NewBlock(op.Dim(), samples, framework.Float64)
	product := probes.Clone()
	blocks.Gaussian(ctx, probes, framework.Draw{Index: draws.ForStart})
	if err := framework.Apply(ctx, op, product, probes); err != nil {
		return nil, err
	}
	var outline []operators.Entry
	for i, square := range diagonalOf(ctx, product) {
		if square > 0 {
			outline = append(outline, operators.Entry{Row: int32(i), Column: int32(i), Value: math.Sqrt(square / samples)})
		}
	}
	return outline, nil
}

// diagonalOf returns the diagonal of V·Vᵀ.
func diagonalOf(ctx context.Context, factor framework.Block) []float64 {
	diagonal := make([]float64, factor.Rows)
	blocks.RowDots(ctx, diagonal, factor, factor)
	return diagonal
}

// eachSize visits the absolute values in the upper half of constraint k or of the cost, as they are scaled.
func (p *program) eachSize(k int, visit func(at place, size float64)) {
	visitOutline := func(outline []operators.Entry, scale float64) {
		for _, e := range outline {
			visit(place{e.Row, e.Column}, math.Abs(scale*e.Value))
		}
	}
	if k == costIndex {
		for i, at := range p.costPlaces {
			if p.costPart[i] != 0 {
				visit(at, math.Abs(p.costPart[i]))
			}
		}
		visitOutline(p.costOutline, p.costScale)
		return
	}
	for _, t := range p.sparse.of(k) {
		if t.value != 0 {
			visit(p.sparse.places[t.place], math.Abs(t.value))
		}
	}
	index, hidden := slices.BinarySearchFunc(p.hidden, k, func(part hiddenPart, k int) int { return part.k - k })
	if hidden {
		visitOutline(p.hidden[index].outline, p.scales[k])
	}
}

// termsAgainst returns Σ |Aᵢⱼ|·√(Xᵢᵢ·Xⱼⱼ) for the cost and for each constraint. That is the size of the terms that
// add up to Tr[A·X], and a diagonal congruence does not change it.
func (p *program) termsAgainst(diagonal []float64) (cost float64, constraints []float64) {
	roots := make([]float64, len(diagonal))
	for i, value := range diagonal {
		roots[i] = math.Sqrt(value)
	}
	total := func(k int) (sum float64) {
		p.eachSize(k, func(at place, size float64) {
			sum += at.copies() * size * roots[at.row] * roots[at.column]
		})
		return sum
	}
	constraints = make([]float64, p.Len())
	for k := range constraints {
		constraints[k] = total(k)
	}
	return total(costIndex), constraints
}

// combination returns Σ weights[k]·Aₖ, with the entries that p.sparse.values holds. It shares its memory with
// the Hamiltonian, and so is valid until either is asked for again.
func (p *program) combination(weights []float64) framework.Operator {
	p.slack.sparse.load(make([]float64, len(p.costPart)), p.sparse.values)
	sum := &mixture{sparse: p.slack.sparse}
	for _, part := range p.hidden {
		sum.operators = append(sum.operators, part.op)
		sum.weights = append(sum.weights, weights[part.k]*p.scales[part.k])
	}
	return sum
}

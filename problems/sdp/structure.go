package sdp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/disjoint"
)

// findBlocks returns the declared blocks, or the components of the pattern if no operator hides its entries.
func (p *program) findBlocks(given *Problem, places []place) ([][]int32, error) {
	block, err := given.blockOfRows()
	if err != nil {
		return nil, err
	}
	if len(p.slack.operators) == 0 {
		joined := disjoint.New(p.n)
		for _, at := range places {
			joined.Join(at.row, at.column)
		}
		for i := range block {
			block[i] = joined.Find(int32(i))
		}
	}
	rows := make([][]int32, p.n)
	for i, b := range block {
		rows[b] = append(rows[b], int32(i))
	}
	return slices.DeleteFunc(rows, func(members []int32) bool { return members == nil }), nil
}

// findTrace looks for weights u with Σ uₖ·Aₖ = I over the sparse equalities, by conjugate gradients on
// the least-squares problem. Every feasible X then has the trace u·b.
func (p *program) findTrace() {
	f, m := p.sparse, p.Len()
	residual, diagonal := make([]float64, len(f.places)), 0
	for i, at := range f.places {
		if at.row == at.column {
			residual[i], diagonal = 1, diagonal+1
		}
	}
	if diagonal < p.n {
		return
	}
	weights, direction, slope, square := make([]float64, m), make([]float64, m), make([]float64, m), 1.0
	for step := 0; floats.Norm(residual, 2) > identityError/2; step++ {
		copy(f.values, residual)
		f.gather(slope)
		for _, k := range p.structure.Inequalities {
			slope[k] = 0
		}
		for _, part := range p.hidden {
			slope[part.k] = 0
		}
		before := square
		if square = floats.Dot(slope, slope); step == 300 || square <= 1e-12*floats.Dot(residual, residual) {
			return
		}
		floats.AddScaledTo(direction, slope, square/before, direction)
		f.combine(direction)
		length := square / floats.Dot(f.values, f.values)
		floats.AddScaled(weights, length, direction)
		floats.AddScaled(residual, -length, f.values)
	}
	trace, size := floats.Dot(weights, p.targets), floats.Norm(weights, 2)*floats.Norm(p.targets, 2)
	switch {
	case !(floats.Norm(weights, math.Inf(1)) < 1e4*math.Sqrt(float64(p.n))): // the rounding in the sum would be too large
	case trace > 1e-6*size:
		p.structure.Identity, p.structure.Trace = weights, trace
	case trace < -1e-6*size:
		p.verdict = framework.Infeasible
	}
}

// identityError bounds the norm of I − Σ uₖ·Aₖ.
const identityError = 1e-10

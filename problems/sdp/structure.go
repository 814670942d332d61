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

// findTrace records the trace of every feasible X, if the equalities fix it: Σ uₖ·Aₖ = I gives Tr X = u·b.
func (p *program) findTrace() {
	weights, found := p.identityWeights()
	if !found {
		return
	}
	trace := floats.Dot(weights, p.targets)
	size := floats.Norm(weights, 2) * floats.Norm(p.targets, 2)
	moderate := floats.Norm(weights, math.Inf(1)) < 1e4*math.Sqrt(float64(p.n))
	switch {
	case !moderate: // the rounding in the sum would be too large
	case trace > 1e-6*size:
		p.structure.Identity = weights
		p.structure.Trace = trace
	case trace < -1e-6*size:
		p.verdict = framework.Infeasible
	}
}

// identityWeights looks for a u with Σ uₖ·Aₖ = I over the sparse equalities, by conjugate gradients on
// the least-squares problem.
func (p *program) identityWeights() (weights []float64, found bool) {
	const mostSteps = 300
	f := p.sparse
	residual := make([]float64, len(f.places))
	for i, at := range f.places {
		if at.row == at.column {
			residual[i] = 1
		}
	}
	if floats.Sum(residual) < float64(p.n) { // some diagonal entry is in no constraint
		return nil, false
	}
	weights = make([]float64, p.Len())
	direction := make([]float64, p.Len())
	slope := make([]float64, p.Len())
	square := 1.0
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
		square = floats.Dot(slope, slope)
		if step == mostSteps || square <= 1e-12*floats.Dot(residual, residual) {
			return nil, false
		}
		floats.AddScaledTo(direction, slope, square/before, direction)
		f.combine(direction)
		length := square / floats.Dot(f.values, f.values)
		floats.AddScaled(weights, length, direction)
		floats.AddScaled(residual, -length, f.values)
	}
	return weights, true
}

// identityError bounds the norm of I − Σ uₖ·Aₖ.
const identityError = 1e-10

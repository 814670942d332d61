package sdp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/internal/disjoint"
)

// The usual measures divide all errors by one norm, so a large number can hide a small constraint or block. This file
// judges each constraint, and each row of S, on a scale of its own:
//
//	scale = |datum| + min(the terms that the iterate sets against it, 100·|datum|).
//
// The datum is the target of a constraint, or the size of a row of the cost.

// frame holds the coordinates in which the entries of the constraints are near 1. There the targets can be compared
// with each other, and so can the rows of the cost, however the problem was scaled. That holds within a component:
// a set of rows and constraints that the entries of the constraints connect.
type frame struct {
	rows, constraints side
	stretch           []float64 // the congruence that leads to these coordinates
	largest           []float64 // each constraint's largest entry after it
}

// side is the rows of S, whose data are the cost, or the constraints, whose data are the targets.
type side struct {
	data      []float64 // absolute values
	component []int32
	greatest  []float64 // datum of each component
}

const (
	// Terms that cancel widen a scale by at most this factor.
	mostCancellation = 100
	// A datum under this share of the terms beside it is the rounding error of a zero.
	noise = 0x1p-44
	// An iterate runs off once it exceeds the data by this factor.
	runOff = 16
)

func newSide(data []float64, component []int32, components int) side {
	s := side{data: data, component: component, greatest: make([]float64, components)}
	for i, c := range component {
		s.greatest[c] = max(s.greatest[c], data[i])
	}
	return s
}

// scales returns what each error is relative to, given the sizes of the terms that the iterate sets against each
// datum, and their growth. A zero borrows the least datum of its component. In a component without data the scale
// is infinite, since zero is feasible there.
func (s side) scales(terms, growth []float64) []float64 {
	least := slices.Clone(s.greatest)
	for i, c := range s.component {
		if s.data[i] > noise*terms[i] {
			least[c] = min(least[c], s.data[i])
		}
	}
	scales := make([]float64, len(terms))
	for i, c := range s.component {
		datum := max(s.data[i], least[c])
		scales[i] = cmp.Or(datum+min(terms[i], mostCancellation*datum), math.Inf(1))
		if growth[i] > 1 && datum > 0 {
			scales[i] = min(scales[i], datum/(growth[i]-1))
		}
	}
	return scales
}

func (p *program) newFrame(ctx context.Context) (f frame, err error) {
	f.stretch, err = p.equilibrium(ctx, false)
	if err != nil {
		return f, err
	}
	count := p.n + p.Len()
	joined := disjoint.New(count)
	f.largest = make([]float64, p.Len())
	targets := make([]float64, p.Len())
	for k, target := range p.targets {
		p.eachSize(k, func(at place, size float64) {
			f.largest[k] = max(f.largest[k], f.entry(at, size))
			joined.Join(at.row, int32(p.n+k))
			joined.Join(at.column, int32(p.n+k))
		})
		f.largest[k] = cmp.Or(f.largest[k], 1)
		targets[k] = math.Abs(target) / f.largest[k]
	}
	component := make([]int32, count)
	for i := range component {
		component[i] = joined.Find(int32(i))
	}
	// A row of the cost is as large as its diagonal entry, or failing that as its largest one.
	costs := make([]float64, p.n)
	p.eachSize(costIndex, func(at place, size float64) { f.raise(costs, at, size) })
	p.eachSize(costIndex, func(at place, size float64) {
		if at.row == at.column && f.entry(at, size) > noise*costs[at.row] {
			costs[at.row] = f.entry(at, size)
		}
	})
	f.rows = newSide(costs, component[:p.n], count)
	f.constraints = newSide(targets, component[p.n:], count)
	return f, nil
}

// entry returns an entry of a matrix in the frame's coordinates.
func (f *frame) entry(at place, size float64) float64 {
	return size * f.stretch[at.row] * f.stretch[at.column]
}

// raise makes the two rows of an entry at least as large as it.
func (f *frame) raise(rows []float64, at place, size float64) {
	rows[at.row] = max(rows[at.row], f.entry(at, size))
	rows[at.column] = max(rows[at.column], f.entry(at, size))
}

// growth returns for each row the factor by which its block has run off, given the sizes of the rows.
// A diagonal entry that is off by ε lets the entry between it and one of size t be off by √(ε·t). So errors must
// fall faster than an iterate grows, or it may approach a false optimum across a duality gap.
func (p *program) growth(sizes []float64, data side) []float64 {
	growth := make([]float64, p.n)
	for _, rows := range p.structure.Blocks {
		mean := 0.0
		for _, i := range rows {
			greatest := data.greatest[p.frame.rows.component[i]]
			if greatest > 0 && len(rows) > 1 {
				mean += sizes[i] / greatest / float64(len(rows))
			}
		}
		for _, i := range rows {
			growth[i] = mean / runOff
		}
	}
	return growth
}

// ownResidual returns the most by which X misses a constraint, relative to that constraint's own scale.
func (p *program) ownResidual(residual, diagonal []float64) float64 {
	f := &p.frame
	sizes := make([]float64, p.n)
	for i, d := range f.stretch {
		sizes[i] = diagonal[i] / (d * d)
	}
	rowGrowth := p.growth(sizes, f.constraints)
	growth := make([]float64, p.Len())
	for k := range growth {
		p.eachSize(k, func(at place, _ float64) { growth[k] = max(growth[k], rowGrowth[at.row]) })
	}
	_, terms := p.termsAgainst(diagonal)
	floats.Div(terms, f.largest)
	worst := 0.0
	for k, scale := range f.constraints.scales(terms, growth) {
		miss := math.Abs(residual[k])/f.largest[k] + 0x1p-52*terms[k]
		if miss > 0 && !math.IsInf(scale, 1) {
			worst = max(worst, miss/scale)
		}
	}
	// The worst of m errors that are alike is about ln m times their mean, and that alone hides nothing.
	return worst / max(1, math.Log(float64(p.Len())))
}

// ownWeights returns a diagonal W for which −λ_min(W·S·W) is the deficit of S, with each row on its own scale.
// It also returns the rounding error of that.
func (p *program) ownWeights(multipliers []float64) (weights []float64, rounding float64) {
	f := &p.frame
	terms := make([]float64, p.n)
	p.eachSize(costIndex, func(at place, size float64) { f.raise(terms, at, size) })
	for k, lambda := range multipliers {
		p.eachSize(k, func(at place, size float64) { f.raise(terms, at, math.Abs(lambda)*size) })
	}
	weights = f.rows.scales(terms, p.growth(terms, f.rows))
	for i, scale := range weights {
		weights[i] = min(f.stretch[i]/math.Sqrt(scale), heaviestWeight)
		if terms[i] > 0 {
			rounding = max(rounding, 0x1p-50*terms[i]/scale)
		}
	}
	return weights, rounding
}

// heaviestWeight keeps the products with a weighted matrix finite.
const heaviestWeight = 1e100

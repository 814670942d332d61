package branch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// This file is an augmented Lagrangian on X = V·Vᵀ, in float32. It is the method of package tighten, for inequalities
// ‖u‖² ≥ 1 on sums u = Vᵀb. These cost time in proportion to their terms, and X is never formed. One step is
//
//	force = max(0, γ + σ·r),  γ ← max(0, γ + α·σ·r),  where r = 1 − ‖u‖²,
//	G = A·Y − Σ force·b·uᵀ,  vᵢ ← unit(dᵢ·yᵢ − Gᵢ),  Y ← unit rows of (V + β·(V − previous V)).
//
// Nothing here needs to be exact, since a bound rests on its leaf alone.

var (
	penaltyShare  = P("SG", 0.5)
	dualStep      = float32(P("AL", 0.12))
	momentum      = P("MO", 0.75)
	costStiffness = P("CS", 2.6)
	crowdPower    = P("CP", 0.5)
	loadStiffness = P("LS", 0.1)
)

// Every few steps, a vertex that has turned back gets stiffer, and any other less so.
var (
	reviewInterval = int(P("RI", 5))
	stiffening     = P("ST", 1.7)
	softening      = P("SO", 0.9)
	leastCaution   = P("LC", 0.8)
)

type relaxation struct {
	n, rank int
	// unit is a power of two that turns the weights and the multipliers here into those of the subproblem.
	unit   float64
	matrix kernel.Sparse[float32]
	// full has the matrix with its zeros, if that is faster.
	full  []float32
	scale []float64 // the length of each row
	pool
	outlier outlier

	v, ahead, next, fields []float32
	move                   []float32 // of V, in the step before a review
	stiffness, caution     []float64
	diagonal               []float64 // −d
	steps                  int
}

func sized[T any](list []T, n int) []T { return slices.Grow(list[:0], n)[:n] }

// load takes the weights of a subproblem. V and the pool are then for the caller to set.
func (r *relaxation) load(s *proof.Subproblem, rank int) {
	n := s.N
	r.n, r.rank, r.steps = n, rank, 0
	_, exponent := math.Frexp(floats.Norm(s.Weights, math.Inf(1)))
	r.unit = math.Ldexp(1, max(exponent, -960))
	m := &r.matrix
	m.Start, m.Column, m.Value = append(m.Start[:0], 0), m.Column[:0], m.Value[:0]
	r.scale = sized(r.scale, n)
	for i := range n {
		square := 0.0
		for j, weight := range s.Weights[i*n:][:n] {
			if weight /= r.unit; math.Abs(weight) > 1e-12 {
				m.Column = append(m.Column, int32(j))
				m.Value = append(m.Value, float32(weight))
				square += weight * weight
			}
		}
		m.Start = append(m.Start, len(m.Value))
		r.scale[i] = max(math.Sqrt(square), 1e-7)
	}
	r.full = r.full[:0]
	if float64(len(m.Value)) > P("DE", 0.6)*float64(n*n) {
		r.full = sized(r.full, n*n)
		clear(r.full)
		for i := range n {
			for e := m.Start[i]; e < m.Start[i+1]; e++ {
				r.full[i*n+int(m.Column[e])] = m.Value[e]
			}
		}
	}
	for _, block := range []*[]float32{&r.v, &r.ahead, &r.next, &r.fields, &r.move} {
		*block = sized(*block, n*rank)
	}
	r.stiffness, r.caution, r.diagonal = sized(r.stiffness, n), sized(r.caution, n), sized(r.diagonal, n)
	r.outlier.find(r)
}

func (r *relaxation) row(block []float32, i int) []float32 { return block[i*r.rank:][:r.rank] }

// shake adds noise to V, from which directions that it has lost can grow again, and forgets the momentum.
func (r *relaxation) shake(random *blocks.Stream, size float64) {
	scale := float32(size / math.Sqrt(float64(r.rank)) / 74)
	for i := 0; i < len(r.v); i += 8 {
		bits := random.Uint64()
		for k := range 8 {
			r.v[i+k] += scale * (float32(int8(bits>>(8*k))) + 0.5)
		}
	}
	kernel.Normalize(r.v, r.rank)
	copy(r.ahead, r.v)
}

// setPenalties suits each σ to the lightest and most crowded of its vertices, and the stiffness to the sum of those.
func (r *relaxation) setPenalties() {
	softness := r.diagonal
	clear(softness)
	for _, t := range r.terms {
		softness[t.Row]++
	}
	for i, scale := range r.scale {
		softness[i] = math.Pow(softness[i]+4, crowdPower) / scale
		r.stiffness[i] = costStiffness * scale
	}
	for sum, terms := range r.all {
		total := 0.0
		for _, t := range terms {
			total += softness[t.Row]
		}
		penalty := penaltyShare / total
		sum.Penalty = float32(penalty)
		for _, t := range terms {
			r.stiffness[t.Row] += loadStiffness * penalty
		}
	}
	r.measure(r.ahead)
	for i := range r.n {
		r.diagonal[i] = -r.caution[i]*r.stiffness[i] - r.along(r.ahead, i)
	}
}

// along returns the part of a field that lies along its vector.
func (r *relaxation) along(v []float32, i int) float64 {
	return kernel.Dot(r.row(r.fields, i), r.row(v, i))
}

// multiply sets the fields to (A + diag(diagonal))·v. The diagonal may be nil.
func (r *relaxation) multiply(v []float32, diagonal []float64) {
	if len(r.full) == 0 {
		product := kernel.Step[float32]{Dst: r.fields, Src: v, Cols: r.rank, Diagonal: diagonal, Scale: 1}
		kernel.SparseStep(&r.matrix, &product, 0, r.n)
		return
	}
	for i := range r.n {
		r.full[i*r.n+i] = 0
		if diagonal != nil {
			r.full[i*r.n+i] = float32(diagonal[i])
		}
	}
	clear(r.fields)
	kernel.AddProduct(kernel.MatrixOf(r.fields, r.n, r.rank), 1, kernel.MatrixOf(r.full, r.n, r.n), kernel.MatrixOf(v, r.n, r.rank))
}

// measure sets the fields to G at v, and moves nothing.
func (r *relaxation) measure(v []float32) {
	r.multiply(v, nil)
	kernel.Lengthen(r.fields, v, r.rank, r.terms, r.sums, 0)
}

// energy returns the Lagrangian at V, which is about the bound on xᵀAx that the multipliers allow.
func (r *relaxation) energy() (energy float64) {
	r.multiply(r.v, nil)
	for i := range r.n {
		energy += r.along(r.v, i)
	}
	kernel.Lengthen(r.fields, r.v, r.rank, r.terms, r.sums, 0)
	for _, sum := range r.sums {
		energy += float64(sum.Multiplier * sum.Violation)
	}
	return energy
}

func (r *relaxation) step() {
	r.steps++
	r.multiply(r.ahead, r.diagonal)
	r.outlier.soften(kernel.MatrixOf(r.fields, r.n, r.rank), kernel.MatrixOf(r.ahead, r.n, r.rank))
	kernel.Lengthen(r.fields, r.ahead, r.rank, r.terms, r.sums, dualStep)
	copy(r.next, r.v)
	// Without over-relaxation, Relax sets each row to the unit vector against its field.
	kernel.Relax(r.v, r.fields, r.rank, 0)
	switch r.steps % reviewInterval {
	case reviewInterval - 1:
		r.keepMove(r.move)
	case 0:
		r.review()
	}
	kernel.Combine(-(1 + momentum), r.v, momentum, r.next)
	kernel.Relax(r.next, r.next, r.rank, 0)
	r.ahead, r.next = r.next, r.ahead
}

// keepMove copies V less the previous V, which is in r.next.
func (r *relaxation) keepMove(to []float32) {
	copy(to, r.v)
	kernel.Combine(-1, r.next, 1, to)
}

// review adapts each dᵢ, so that the field along the vector, which divides the step, is the cautious stiffness.
func (r *relaxation) review() {
	for i := range r.n {
		r.diagonal[i] -= r.along(r.ahead, i)
	}
	r.keepMove(r.fields)
	for i := range r.n {
		earlier, latest := r.row(r.move, i), r.row(r.fields, i)
		overlap := kernel.Dot(earlier, latest)
		caution := max(softening*r.caution[i], leastCaution)
		// The vector has turned by over 120°, in a step that is more than rounding.
		if overlap < -1e-9 && 4*overlap*overlap > kernel.Dot(earlier, earlier)*kernel.Dot(latest, latest) {
			caution = min(stiffening*r.caution[i], 1e3)
		}
		r.caution[i] = caution
		r.diagonal[i] -= caution * r.stiffness[i]
	}
}

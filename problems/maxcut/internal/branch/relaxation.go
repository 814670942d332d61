package branch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// These were fitted together, on random graphs, lattices, QUBOs and penalty models, and sit in a wide optimum.
const (
	penaltyShare = 1.8  // of σ
	dualStep     = 0.04 // α
	momentum     = 0.86 // β
	// σ rises as the vectors of its sum line up, until their tangent is this small.
	leastTangent = 0.15
	// The stiffness is these shares of a row's length or of its field, whichever is more, and of its penalties.
	costStiffness, fieldStiffness, loadStiffness = 1.8, 1.7, 0.067
)

// Every few steps, a vertex that has turned back gets stiffer, and any other less so.
const (
	reviewInterval = 5
	stiffening     = 1.7
	softening      = 0.97
	mostCaution    = 1e3
)

// A matrix that has this share of its entries is multiplied with its zeros.
const denseShare = 0.45

type relaxation struct {
	n, rank int
	// unit is a power of two that turns the weights and the multipliers here into those of the subproblem.
	unit   float64
	matrix kernel.Sparse[float32]
	// full has the matrix with its zeros, which is faster if it is dense.
	full    []float32
	isDense bool
	scale   []float64 // the length of each row
	pool
	mean    []float32 // of each multiplier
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
	r.n, r.steps = n, 0
	_, exponent := math.Frexp(floats.Norm(s.Weights, math.Inf(1)))
	r.unit = math.Ldexp(1, max(exponent, -960))
	r.full, r.scale = sized(r.full, n*n), sized(r.scale, n)
	for i := range n {
		row := r.full[i*n:][:n]
		for j, weight := range s.Weights[i*n:][:n] {
			row[j] = 0
			if weight /= r.unit; math.Abs(weight) > 1e-12 {
				row[j] = float32(weight)
			}
		}
		r.scale[i] = max(math.Sqrt(kernel.Dot(row, row)), 1e-7)
	}
	r.compress()
	r.setRank(rank)
	r.stiffness, r.caution, r.diagonal = sized(r.stiffness, n), sized(r.caution, n), sized(r.diagonal, n)
	r.outlier.find(r)
}

// compress makes the sparse matrix from the full one.
func (r *relaxation) compress() {
	m := &r.matrix
	m.Start, m.Column, m.Value = append(m.Start[:0], 0), m.Column[:0], m.Value[:0]
	for i := range r.n {
		for j, weight := range r.full[i*r.n:][:r.n] {
			if weight != 0 && j != i {
				m.Column = append(m.Column, int32(j))
				m.Value = append(m.Value, weight)
			}
		}
		m.Start = append(m.Start, len(m.Value))
	}
	r.isDense = float64(len(m.Value)) > denseShare*float64(r.n*r.n)
}

// setPenalties suits each σ to the lightest and most crowded of its vertices, and the stiffness to the sum of those.
func (r *relaxation) setPenalties(x *separator) {
	softness := r.diagonal
	clear(softness)
	for _, t := range r.terms {
		softness[t.Row]++
	}
	for i, scale := range r.scale {
		softness[i] = math.Sqrt(softness[i]+4) / scale
	}
	clear(r.stiffness)
	for c, terms := range r.all {
		total := 0.0
		for _, t := range terms {
			total += softness[t.Row]
		}
		penalty := penaltyShare / total
		r.sums[c].Penalty = float32(penalty / (leastTangent + x.tangent(terms)))
		for _, t := range terms {
			r.stiffness[t.Row] += loadStiffness * penalty
		}
	}
	r.setDiagonal(r.scale)
}

// setDiagonal adds to the stiffness what the weights need, and sets d to suit.
// The field of the other vertices holds one in its place, and so is about its curvature.
func (r *relaxation) setDiagonal(scale []float64) {
	r.measure(r.ahead)
	own := r.diagonal
	clear(own)
	for c, terms := range r.all {
		sum := r.sums[c]
		force := float64(max(0, sum.Multiplier+sum.Penalty*sum.Violation))
		for _, t := range terms {
			own[t.Row] += force
		}
	}
	for i := range r.n {
		along := r.along(r.ahead, i)
		r.stiffness[i] += max(costStiffness*r.outlier.rest*scale[i], fieldStiffness*math.Abs(along+own[i]))
		r.diagonal[i] = -r.caution[i]*r.stiffness[i] - along
	}
}

// along returns the part of a field that lies along its vector.
func (r *relaxation) along(v []float32, i int) float64 {
	return kernel.Dot(r.row(r.fields, i), r.row(v, i))
}

// multiply sets the fields to (A + diag(diagonal))·v. The diagonal may be nil.
func (r *relaxation) multiply(v []float32, diagonal []float64) {
	if !r.isDense {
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

// advance takes some steps, and keeps the mean of the multipliers over the later ones, which swings less than they do.
func (r *relaxation) advance(steps int, x *separator) {
	r.setPenalties(x)
	r.mean = sized(r.mean, len(r.sums))
	samples := float32(0)
	for left := steps - 1; left >= 0; left-- {
		r.step(momentum)
		if left%4 != 0 || 4*left > 3*steps {
			continue
		}
		samples++
		for c, sum := range r.sums {
			r.mean[c] = (r.mean[c]*(samples-1) + sum.Multiplier) / samples
		}
	}
}

func (r *relaxation) step(momentum float64) {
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
		caution := max(softening*r.caution[i], 1)
		// The vector has turned by over 120°, in a step that is more than rounding.
		if overlap < -1e-9 && 4*overlap*overlap > kernel.Dot(earlier, earlier)*kernel.Dot(latest, latest) {
			caution = min(stiffening*r.caution[i], mostCaution)
		}
		r.caution[i] = caution
		r.diagonal[i] -= caution * r.stiffness[i]
	}
}

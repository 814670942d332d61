package proof

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/exhaustive"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/semidefinite"
)

// Leaf bounds the cuts of one subproblem.
//
// If a vector b of whole numbers has an odd sum, then (bᵀx)² ≥ 1 for all spins x. So with A the weights over the Unit,
// multipliers γ ≥ 0 and W = A − Σγ·bbᵀ, a W − diag λ that is positive semidefinite proves xᵀAx ≥ Σγ + Σλ.
//
// A leaf gives λ as Multipliers, or else gives Spins that it claims are the best. Or it asks for all cuts to be tried.
// With none of these, the bound is the sum of the positive weights.
type Leaf struct {
	Part int        `json:"part"`
	Path []Decision `json:"path"`
	// Unit is a power of two.
	Unit float64 `json:"unit,omitempty"`
	// Inequalities has for each one its γ, then an odd number of vertices with signs, which add up to b, and then 0.
	Inequalities []int32   `json:"inequalities,omitempty"`
	Multipliers  []float64 `json:"multipliers,omitempty"`
	Spins        []int8    `json:"spins,omitempty"`
	Enumerate    bool      `json:"enumerate,omitempty"`
}

// ErrIndefinite is the error of a leaf whose multipliers prove nothing.
var ErrIndefinite = errors.New("its matrix has a negative eigenvalue")

// Bound checks a leaf of this subproblem, and returns a weight that none of its cuts exceeds.
func (s *Subproblem) Bound(ctx context.Context, leaf *Leaf) (float64, error) {
	switch {
	case leaf.Spins != nil:
		return s.boundBySpins(ctx, leaf)
	case leaf.Multipliers != nil:
		return s.boundByMultipliers(ctx, leaf)
	case leaf.Enumerate && s.N > exhaustive.MostVertices+1:
		return 0, fmt.Errorf("its %d vertices are too many to enumerate", s.N)
	case leaf.Enumerate:
		_, bound := s.Enumerate()
		return bound, nil
	}
	return s.sum(func(i, j int) bool { return s.Weights[i*s.N+j] > 0 }), nil
}

func (s *Subproblem) boundByMultipliers(ctx context.Context, leaf *Leaf) (float64, error) {
	if len(leaf.Multipliers) != s.N || !(floats.Norm(leaf.Multipliers, 1) < 1e100) {
		return 0, fmt.Errorf("it needs %d multipliers of a moderate size", s.N)
	}
	gammas, err := s.reweight(leaf)
	if err != nil {
		return 0, err
	}
	var energy exact.Sum
	energy.Add(gammas)
	for i, lambda := range leaf.Multipliers {
		s.slack[i*s.N+i] -= lambda
		energy.Add(lambda)
	}
	if err := s.factor(ctx); err != nil {
		return 0, err
	}
	// A cut weighs the constant, plus half of all weights, less a quarter of xᵀAx.
	twiceMean := exact.AddUp(s.constant.Up(), s.sum(func(int, int) bool { return true }))
	bound := exact.AddUp(exact.ScaleUp(twiceMean, 0.5), exact.ScaleUp(-energy.Down(), leaf.Unit/4))
	if !(math.Abs(bound) <= math.MaxFloat64) {
		return 0, errors.New("its bound is not finite")
	}
	return bound, nil
}

// boundBySpins loses nothing to rounding. If the spins x meet each inequality with equality, λ = x∘Wx gives
// Σγ + Σλ = xᵀAx. And W − diag λ sends x to 0, so it is semidefinite if it is definite without its last row and column.
func (s *Subproblem) boundBySpins(ctx context.Context, leaf *Leaf) (float64, error) {
	n, x := s.N, leaf.Spins
	if n == 0 || len(x) != n || slices.ContainsFunc(x, func(spin int8) bool { return spin != 1 && spin != -1 }) {
		return 0, fmt.Errorf("it needs %d spins of 1 or −1", n)
	}
	if _, err := s.reweight(leaf); err != nil {
		return 0, err
	}
	for i := range n {
		row, field, absolute := s.slack[i*n:][:n], 0.0, 0.0
		row[i] = 0
		for j, weight := range row {
			field += weight * float64(x[j])
			absolute += math.Abs(weight)
		}
		row[i] = -field*float64(x[i]) - 0x1p-52*float64(n+2)*absolute
	}
	for i := range n {
		s.slack[i*n+n-1], s.slack[(n-1)*n+i] = 0, 0
	}
	s.slack[n*n-1] = 1
	if err := s.factor(ctx); err != nil {
		return 0, err
	}
	return s.Weigh(x), nil
}

// reweight checks the inequalities, sets the slack matrix to W, and returns Σγ. Each entry is rounded once.
func (s *Subproblem) reweight(leaf *Leaf) (gammas float64, err error) {
	if fraction, _ := math.Frexp(leaf.Unit); fraction != 0.5 || leaf.Unit < 0x1p-1000 {
		return 0, errors.New("its unit is no power of two, or is too small")
	}
	n, largest := s.N, 0.0
	s.slack = slices.Grow(s.slack[:0], n*n)[:n*n]
	clear(s.slack)
	for rest, count := leaf.Inequalities, 1; len(rest) > 0; count++ {
		gamma, length := float64(rest[0]), slices.Index(rest[1:], 0)
		if gamma < 0 || length%2 != 1 || length > 1000 {
			return 0, fmt.Errorf("its inequality %d has a negative multiplier, or no odd number of vertices before a 0", count)
		}
		vertices := rest[1:][:length]
		if err := s.checkVertices(vertices, leaf.Spins); err != nil {
			return 0, fmt.Errorf("its inequality %d %w", count, err)
		}
		for _, a := range vertices {
			row := s.slack[index(a)*n:][:n]
			for _, b := range vertices {
				row[index(b)] -= gamma * float64((a^b)>>31|1)
			}
		}
		gammas += gamma
		largest += gamma * float64(length*length)
		rest = rest[length+2:]
	}
	if largest >= 0x1p53 {
		return 0, errors.New("its multipliers are too large to be added exactly")
	}
	floats.AddScaled(s.slack, 1/leaf.Unit, s.Weights)
	return gammas, nil
}

// checkVertices takes those of an inequality, and spins that must meet it with equality, or nil.
func (s *Subproblem) checkVertices(vertices []int32, spins []int8) error {
	sum := int32(0)
	for _, v := range vertices {
		if !s.has(v) {
			return errors.New("names a vertex that the subproblem has not")
		}
		if spins != nil {
			sum += int32(spins[index(v)]) * (v>>31 | 1)
		}
	}
	if spins != nil && sum*sum != 1 {
		return errors.New("is not tight at the spins")
	}
	return nil
}

// factor shows that the slack matrix is definite. It first lowers the diagonal by twice what the errors of Cholesky
// can hide, which leaves room for one rounding of each entry, and by more than any underflow.
func (s *Subproblem) factor(ctx context.Context) error {
	n := s.N
	diagonal := make([]float64, n)
	for i := range n {
		diagonal[i] = s.slack[i*n+i]
	}
	for i, hidden := range semidefinite.CholeskyErrors(diagonal) {
		s.slack[i*n+i] -= hidden + 1e-100
	}
	definite, err := dense.Cholesky(ctx, framework.Block{Rows: n, Cols: n, Float64: s.slack})
	if err == nil && !definite {
		return ErrIndefinite
	}
	return err
}

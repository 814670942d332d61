package proof

import (
	"fmt"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/exhaustive"
)

// MostVertices is the largest part. Its leaves are checked with dense matrices.
const MostVertices = 4000

// Subproblem is a part after some decisions. Each cut of the part that agrees with them weighs a constant plus the
// same cut of the Weights. One value can serve for many paths, and then keeps its memory.
type Subproblem struct {
	N int
	// Weights is symmetric, N × N, and has no diagonal.
	Weights []float64
	// Image gives each vertex of the part the one that it follows, or minus the one that it opposes.
	Image []int32

	constant exact.Sum // with the rounding errors of the weights added
	slack    []float64
}

// Contract makes s the subproblem of a path.
func (s *Subproblem) Contract(part framework.SparseRows, path []Decision) error {
	if err := s.decide(len(part.Start)-1, path); err != nil {
		return err
	}
	n := s.N
	s.Weights = slices.Grow(s.Weights[:0], n*n)[:n*n]
	clear(s.Weights)
	s.constant.Reset()
	for v, image := range s.Image {
		for e := part.Start[v]; e < part.Start[v+1]; e++ {
			if int(part.Column[e]) <= v {
				continue
			}
			other, weight := s.Image[part.Column[e]], part.Value[e]
			// If just one end opposes its image, the edge is cut unless that between the images is.
			if image < 0 != (other < 0) {
				s.constant.Add(weight)
				weight = -weight
			}
			if i, j := index(image), index(other); i != j {
				sum, lost := exact.TwoSum(s.Weights[i*n+j], weight)
				s.Weights[i*n+j], s.Weights[j*n+i] = sum, sum
				if lost > 0 {
					s.constant.Add(lost)
				}
			}
		}
	}
	return nil
}

// index counts from 0.
func index(vertex int32) int { return int(max(vertex, -vertex)) - 1 }

func (s *Subproblem) has(vertex int32) bool {
	return vertex != 0 && int(vertex) >= -s.N && int(vertex) <= s.N
}

func (s *Subproblem) decide(n int, path []Decision) error {
	if n > MostVertices {
		return fmt.Errorf("its part has over %d vertices", MostVertices)
	}
	s.N, s.Image = n, s.Image[:0]
	for v := range int32(n) {
		s.Image = append(s.Image, v+1)
	}
	for k, decision := range path {
		if decision[0] < 0 || !s.has(decision[0]) || !s.has(decision[1]) || index(decision[0]) == index(decision[1]) {
			return fmt.Errorf("its decision %d is not on two vertices of the subproblem", k+1)
		}
		for v, image := range s.Image {
			s.Image[v] = decision.Apply(image)
		}
		s.N--
	}
	return nil
}

// Apply returns what becomes of a vertex with a sign.
func (d Decision) Apply(vertex int32) int32 {
	switch vertex {
	case d[0]:
		vertex = d[1]
	case -d[0]:
		vertex = -d[1]
	}
	switch {
	case vertex > d[0]:
		return vertex - 1
	case vertex < -d[0]:
		return vertex + 1
	}
	return vertex
}

// sum returns the constant plus some of the weights, each edge at most once, rounded up.
func (s *Subproblem) sum(includes func(i, j int) bool) float64 {
	total, plain := s.constant.Minus(0), 0.0
	for i := range s.N {
		for j, weight := range s.Weights[i*s.N:][:i] {
			if weight == 0 || !includes(i, j) {
				continue
			}
			// Most additions are exact, so only their errors take the slow way.
			var lost float64
			if plain, lost = exact.TwoSum(plain, weight); lost != 0 {
				total.Add(lost)
			}
		}
	}
	total.Add(plain)
	return total.Up()
}

// Weigh returns at least the weight of the cut of some spins ±1.
func (s *Subproblem) Weigh(spins []int8) float64 {
	return s.sum(func(i, j int) bool { return spins[i] != spins[j] })
}

// Enumerate returns the best spins of at most 25 vertices, and a bound that is their weight but for rounding.
func (s *Subproblem) Enumerate() (spins []int8, bound float64) {
	if s.N == 0 {
		return nil, s.constant.Up()
	}
	last := s.N - 1 // which keeps the spin +1
	small := exhaustive.New(last)
	quantum, absolute := math.Inf(1), 0.0
	for i := range last {
		for j := i + 1; j <= last; j++ {
			weight := s.Weights[i*s.N+j]
			if j == last {
				small.Anchor(i, 0, weight)
			} else {
				small.Join(i, j, weight)
			}
			if weight != 0 {
				quantum = min(quantum, exact.LowestBit(weight))
				absolute += math.Abs(weight)
			}
		}
	}
	code, _ := small.Best()
	for i := range s.N {
		spins = append(spins, 1-2*int8(code>>i&1))
	}
	return spins, exact.AddUp(s.Weigh(spins), 2*exhaustive.RoundingError(last, quantum, absolute))
}

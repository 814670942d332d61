// Package nearest finds the points closest to others in Euclidean distance, in memory linear in their number.
package nearest

import (
	"math"
	"math/bits"

	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// Points is a set of rows, with their squared lengths.
type Points struct {
	Dim     int
	Data    []float32
	Squares []float32
}

// NewPoints wraps rows of the given length.
func NewPoints(data []float32, dim int) Points {
	p := Points{Dim: dim, Data: data, Squares: memory.Make[float32](len(data) / dim)}
	for i := range p.Squares {
		p.Squares[i] = float32(kernel.Dot(p.Row(i), p.Row(i)))
	}
	return p
}

// Len returns the number of points.
func (p Points) Len() int { return len(p.Squares) }

// Row returns point i.
func (p Points) Row(i int) []float32 { return p.Data[i*p.Dim:][:p.Dim] }

// Range returns the points from lo to hi − 1.
func (p Points) Range(lo, hi int) Points {
	return Points{Dim: p.Dim, Data: p.Data[lo*p.Dim : hi*p.Dim], Squares: p.Squares[lo:hi]}
}

// Select copies some points.
func (p Points) Select(indices []int32) Points {
	chosen := Points{Dim: p.Dim, Data: memory.Make[float32](len(indices) * p.Dim), Squares: memory.Make[float32](len(indices))}
	for place, i := range indices {
		copy(chosen.Row(place), p.Row(int(i)))
		chosen.Squares[place] = p.Squares[i]
	}
	return chosen
}

// Score returns ‖y‖² − 2⟨x, y⟩ for y = point i: the squared distance from x, less ‖x‖².
func (p Points) Score(i int, x []float32) float32 {
	return p.Squares[i] - 2*float32(kernel.Dot(x, p.Row(i)))
}

// Span returns the numbers from lo to hi − 1.
func Span(lo, hi int) []int32 {
	indices := make([]int32, hi-lo)
	for i := range indices {
		indices[i] = int32(lo + i)
	}
	return indices
}

const scanBatch = 32

// Scanner holds a tile of queries, and finds the points that score under their limits. It serves one thread.
type Scanner struct {
	Limits kernel.Lanes
	tile   []kernel.Lanes
	scores [scanBatch]kernel.Lanes
	marks  [scanBatch]uint32
}

// Load takes up to [kernel.TileLanes] queries, with limits that nothing is under.
func (s *Scanner) Load(queries Points, indices []int32) {
	if len(s.tile) != queries.Dim {
		s.tile = make([]kernel.Lanes, queries.Dim)
	}
	for lane, i := range indices {
		for c, x := range queries.Row(int(i)) {
			s.tile[c][lane%kernel.TileLanes] = -2 * x
		}
	}
	for lane := range s.Limits {
		s.Limits[lane] = float32(math.Inf(-1))
	}
}

// Scan visits each pair of a query x and a point y from lo to hi − 1 whose score, bias − 2⟨x, y⟩,
// is under the query's limit. A visit may lower the limit.
func (s *Scanner) Scan(points Points, bias []float32, lo, hi int, visit func(lane, point int, score float32)) {
	for ; lo < hi; lo += scanBatch {
		count := min(scanBatch, hi-lo)
		kernel.Screen(s.scores[:], s.marks[:], s.tile, &s.Limits, points.Data[lo*points.Dim:], bias[lo:lo+count])
		for i, marks := range s.marks[:count] {
			for ; marks != 0; marks &= marks - 1 {
				if lane := bits.TrailingZeros32(marks) % kernel.TileLanes; s.scores[i][lane] < s.Limits[lane] {
					visit(lane, lo+i, s.scores[i][lane])
				}
			}
		}
	}
}

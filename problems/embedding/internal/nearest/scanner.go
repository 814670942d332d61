package nearest

import (
	"math"
	"math/bits"

	"github.com/entrosdp/entrosdp/internal/kernel"
)

// scanBatch is the number of points in one call of the kernel.
const scanBatch = 32

// Scanner holds a tile of queries, and finds the points that score under their limits. It serves one thread.
type Scanner struct {
	Limits kernel.Lanes
	tile   []kernel.Lanes // −2 times the queries, one coordinate after another
	scores [scanBatch]kernel.Lanes
	marks  [scanBatch]uint32 // a bit for each lane that passed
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
				lane := bits.TrailingZeros32(marks) % kernel.TileLanes // spares a bounds check
				if s.scores[i][lane] < s.Limits[lane] {
					visit(lane, lo+i, s.scores[i][lane])
				}
			}
		}
	}
}

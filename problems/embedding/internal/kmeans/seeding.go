// k-means++ draws each seed with a probability in proportion to its squared distance from the seeds so far (Arthur
// and Vassilvitskii, 2007). The greedy form draws about 2·ln k candidates, and takes the one that lowers the sum of
// those distances most. A seed keeps its own label, so no cluster is empty even if points coincide.

package kmeans

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/problems/embedding/internal/nearest"
)

// gain is the drop in a point's squared distance to the seeds that a candidate would bring.
type gain struct {
	point  int32
	amount float32
}

// seeding is greedy k-means++ at work. Each candidate has one lane of the scanner.
type seeding struct {
	points   nearest.Points
	labels   []int32   // of the nearest seed
	distance []float64 // to that seed, squared
	isSeed   []bool

	candidates []int32
	gains      [][]gain  // of each candidate
	totals     []float64 // of its gains

	scanner    nearest.Scanner
	cumulative []float64
	bias       []float32
}

// seedGreedily chooses k seeds, and labels each point by its nearest.
func seedGreedily(points nearest.Points, k int, stream blocks.Stream) []int32 {
	n := points.Len()
	lanes := min(kernel.TileLanes, 2+int(2*math.Log(float64(k))))
	s := seeding{
		points:     points,
		labels:     make([]int32, n),
		distance:   make([]float64, n),
		isSeed:     make([]bool, n),
		candidates: make([]int32, lanes),
		gains:      make([][]gain, lanes),
		totals:     make([]float64, lanes),
		cumulative: make([]float64, n),
		bias:       make([]float32, n),
	}
	first := stream.IntN(n)
	s.isSeed[first] = true
	for i := range s.distance {
		s.distance[i] = max(0, float64(points.Score(i, points.Row(first))+points.Squares[first]))
	}
	for label := int32(1); int(label) < k; label++ {
		s.drawCandidates(&stream)
		s.measureGains()
		s.accept(floats.MaxIdx(s.totals), label)
	}
	return s.labels
}

func (s *seeding) drawCandidates(stream *blocks.Stream) {
	n := s.points.Len()
	floats.CumSum(s.cumulative, s.distance)
	for lane := range s.candidates {
		i, _ := slices.BinarySearch(s.cumulative, stream.Uniform()*s.cumulative[n-1])
		for s.isSeed[i] { // only copies of the seeds are left
			i = (i + 1) % n
		}
		s.candidates[lane] = int32(i)
	}
}

// measureGains finds the points y that a candidate x would bring nearer: ‖y‖² − distance − 2⟨x, y⟩ < −‖x‖².
func (s *seeding) measureGains() {
	s.scanner.Load(s.points, s.candidates)
	for lane, i := range s.candidates {
		s.scanner.Limits[lane] = -s.points.Squares[i]
		s.gains[lane] = s.gains[lane][:0]
		s.totals[lane] = 0
	}
	for i, d := range s.distance {
		s.bias[i] = s.points.Squares[i] - float32(d)
	}
	s.scanner.Scan(s.points, s.bias, 0, s.points.Len(), func(lane, point int, score float32) {
		amount := s.scanner.Limits[lane] - score
		s.gains[lane] = append(s.gains[lane], gain{point: int32(point), amount: amount})
		s.totals[lane] += float64(amount)
	})
}

// accept makes a candidate the seed with the given label.
func (s *seeding) accept(lane int, label int32) {
	for _, g := range s.gains[lane] {
		if !s.isSeed[g.point] {
			s.labels[g.point] = label
			s.distance[g.point] = max(0, s.distance[g.point]-float64(g.amount))
		}
	}
	seed := s.candidates[lane]
	s.labels[seed] = label
	s.distance[seed] = 0
	s.isSeed[seed] = true
}

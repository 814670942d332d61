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

// seedGreedily is greedy k-means++: of a few candidates, drawn by their squared distance to the
// seeds so far, the one that lowers the sum of those most is next. It labels each point by its nearest seed.
func seedGreedily(points nearest.Points, k int, stream blocks.Stream) []int32 {
	n, first := points.Len(), stream.IntN(points.Len())
	labels, isSeed := make([]int32, n), make([]bool, n)
	distance, cumulative, bias := make([]float64, n), make([]float64, n), make([]float32, n)
	for i := range distance {
		distance[i] = max(0, float64(points.Score(i, points.Row(first))+points.Squares[first]))
	}
	isSeed[first] = true
	candidates := make([]int32, min(kernel.TileLanes, 2+int(2*math.Log(float64(k)))))
	gains, totals := make([][]gain, len(candidates)), make([]float64, len(candidates))
	var scanner nearest.Scanner
	for label := int32(1); int(label) < k; label++ {
		floats.CumSum(cumulative, distance)
		for lane := range candidates {
			i, _ := slices.BinarySearch(cumulative, stream.Uniform()*cumulative[n-1])
			for isSeed[i] { // only copies of the seeds are left
				i = (i + 1) % n
			}
			candidates[lane], gains[lane], totals[lane] = int32(i), gains[lane][:0], 0
		}
		scanner.Load(points, candidates)
		for lane, i := range candidates {
			scanner.Limits[lane] = -points.Squares[i]
		}
		for i, d := range distance {
			bias[i] = points.Squares[i] - float32(d)
		}
		scanner.Scan(points, bias, 0, n, func(lane, point int, score float32) {
			g := gain{int32(point), scanner.Limits[lane] - score}
			gains[lane], totals[lane] = append(gains[lane], g), totals[lane]+float64(g.amount)
		})
		winner := floats.MaxIdx(totals)
		for _, g := range gains[winner] {
			if !isSeed[g.point] {
				labels[g.point], distance[g.point] = label, max(0, distance[g.point]-float64(g.amount))
			}
		}
		seed := candidates[winner]
		labels[seed], distance[seed], isSeed[seed] = label, 0, true
	}
	return labels
}

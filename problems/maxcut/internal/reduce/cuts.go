package reduce

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// CutWeight adds up the edges that join different sides, each once. The sum is right to its last digit.
func CutWeight(ctx context.Context, rows framework.SparseRows, sides []int8) float64 {
	grain := sparse.Grain(rows)
	chunks := make([]exact.Sum, len(sides)/grain+1)
	parallel.For(ctx, len(sides), grain, func(lo, hi int) { addCutEdges(&chunks[lo/grain], rows, sides, lo, hi) })
	var total exact.Sum
	for _, chunk := range chunks {
		for _, part := range chunk.Parts() {
			total.Add(part)
		}
	}
	return total.Rounded()
}

func addCutEdges(total *exact.Sum, rows framework.SparseRows, sides []int8, lo, hi int) {
	// Most additions are exact, so only their errors take the slow way.
	sum := 0.0
	for i := lo; i < hi; i++ {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			var rest float64
			sum, rest = exact.TwoSum(sum, rows.Value[e]*float64(sides[i]&^sides[rows.Column[e]]))
			if rest != 0 {
				total.Add(rest)
			}
		}
	}
	total.Add(sum)
}

// CutWeight is that of the given graph, which shows its entries in one process.
func (g *Graph) CutWeight(ctx context.Context, sides []int8) float64 {
	if !g.Weights.Whole() || g.Weights.Absolute >= 0x1p50 {
		return CutWeight(ctx, g.Rows, sides)
	}
	// Every sum is exact.
	return parallel.Sum(ctx, len(sides), sparse.Grain(g.Rows), func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			if sides[i] == 0 {
				continue
			}
			values := g.Rows.Value[g.Rows.Start[i]:g.Rows.Start[i+1]]
			for e, other := range g.Rows.Column[g.Rows.Start[i]:g.Rows.Start[i+1]] {
				sum += values[e] * [2]float64{1, 0}[sides[other]&1]
			}
		}
		return sum
	})
}

// TakesAllGains reports whether a cut has every positive edge and no negative one. No cut is then heavier.
func TakesAllGains(rows framework.SparseRows, sides []int8) bool {
	for i, side := range sides {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			other, weight := rows.Column[e], rows.Value[e]
			if int(other) != i && weight != 0 && (weight > 0) != (side != sides[other]) {
				return false
			}
		}
	}
	return true
}

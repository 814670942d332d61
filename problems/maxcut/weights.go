package maxcut

import (
	"cmp"
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// weights sums up the edges of a graph.
type weights struct {
	positive, absolute, largest float64
	whole                       bool    // all are whole numbers, and their sums are exact
	sumError                    float64 // bounds the rounding error of any sum of them
	loops                       bool    // the matrix has diagonal entries, which the sums leave out
}

// weigh takes a matrix that shows its entries.
func weigh(ctx context.Context, op framework.Operator) (weights, error) {
	w, entries := weights{whole: true}, 0
	for _, rows := range blocks.Parts(op) {
		n, grain := len(rows.Start)-1, blocks.SparseGrain(rows)
		chunks := make([]weights, n/grain+1)
		parallel.For(ctx, n, grain, func(lo, hi int) { chunks[lo/grain] = weighRows(rows, lo, hi) })
		for _, chunk := range chunks {
			w.positive, w.absolute, w.largest = w.positive+chunk.positive, w.absolute+chunk.absolute, max(w.largest, chunk.largest)
			w.whole, w.loops = w.whole && (chunk.whole || chunk.largest == 0), w.loops || chunk.loops
		}
		entries += len(rows.Value)
	}
	share, sums, largest := framework.ShareOf(op), []float64{w.positive, w.absolute, float64(entries), 1}, []float64{w.largest}
	if w.whole {
		sums[3] = 0
	}
	if err := cmp.Or(share.Sum(ctx, sums), share.Max(ctx, largest)); err != nil {
		return w, err
	}
	w.positive, w.absolute, w.whole, w.largest = sums[0], sums[1], sums[3] == 0, largest[0]
	if !(w.absolute <= 1e300) {
		return w, framework.Refusal("the weights add up to more than 1e300: scale them down")
	}
	if w.whole = w.whole && w.absolute < 0x1p50; !w.whole {
		w.sumError = 0x1p-52 * sums[2] * w.absolute
	}
	return w, nil
}

// weighRows counts each entry as half an edge.
func weighRows(rows framework.SparseRows, lo, hi int) weights {
	w := weights{whole: true}
	for i := lo; i < hi; i++ {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if int(rows.Column[e]) == i {
				w.loops = true
				continue
			}
			size := math.Abs(rows.Value[e])
			if size > w.largest {
				w.largest = size
			}
			w.absolute, w.positive, w.whole = w.absolute+size, w.positive+(size+rows.Value[e]), w.whole && size == math.Trunc(size)
		}
	}
	w.absolute, w.positive = w.absolute/2, w.positive/4
	return w
}

// degrees counts the edges of each vertex, leaving out loops and zero weights.
func degrees(ctx context.Context, parts []framework.SparseRows) []int32 {
	degree := memory.Make[int32](len(parts[0].Start) - 1)
	for _, rows := range parts {
		parallel.For(ctx, len(degree), blocks.SparseGrain(rows), func(lo, hi int) {
			for i := lo; i < hi; i++ {
				for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
					if int(rows.Column[e]) != i && rows.Value[e] != 0 {
						degree[i]++
					}
				}
			}
		})
	}
	return degree
}

// cutWeight adds up the edges that join different sides, each once.
func cutWeight(ctx context.Context, rows framework.SparseRows, sides []int8) float64 {
	return parallel.Sum(ctx, len(sides), blocks.SparseGrain(rows), func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				sum += rows.Value[e] * float64(sides[i]&^sides[rows.Column[e]])
			}
		}
		return sum
	})
}

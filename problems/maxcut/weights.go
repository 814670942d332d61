package maxcut

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// rowGrain returns the chunk length for a pass over the rows of a matrix.
func rowGrain(rows framework.SparseRows) int {
	return parallel.Grain(2 + len(rows.Column)/len(rows.Start))
}

// weights sums up the edges of a graph.
type weights struct {
	positive, absolute, largest float64
	whole                       bool    // all are whole numbers, and their sums are exact
	sumError                    float64 // bounds the rounding error of any sum of them
	loops                       bool    // the matrix has diagonal entries, which the sums leave out
}

func weigh(ctx context.Context, rows framework.SparseRows) (weights, error) {
	n, grain := len(rows.Start)-1, rowGrain(rows)
	parts := make([]weights, n/grain+1)
	parallel.For(ctx, n, grain, func(lo, hi int) { parts[lo/grain] = weighRows(rows, lo, hi) })
	w := weights{whole: true}
	for _, part := range parts {
		w.positive, w.absolute, w.largest = w.positive+part.positive, w.absolute+part.absolute, max(w.largest, part.largest)
		w.whole, w.loops = w.whole && (part.whole || part.largest == 0), w.loops || part.loops
	}
	if !(w.absolute <= 1e300) {
		return w, framework.Refusal("the weights add up to more than 1e300: scale them down")
	}
	if w.whole = w.whole && w.absolute < 0x1p50; !w.whole {
		w.sumError = 0x1p-52 * float64(len(rows.Value)) * w.absolute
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
func degrees(ctx context.Context, rows framework.SparseRows) []int32 {
	degree := memory.Make[int32](len(rows.Start) - 1)
	parallel.For(ctx, len(degree), rowGrain(rows), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				if int(rows.Column[e]) != i && rows.Value[e] != 0 {
					degree[i]++
				}
			}
		}
	})
	return degree
}

// cutWeight adds up the edges that join different sides, each once.
func cutWeight(ctx context.Context, rows framework.SparseRows, sides []int8) float64 {
	return parallel.Sum(ctx, len(sides), rowGrain(rows), func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				sum += rows.Value[e] * float64(sides[i]&^sides[rows.Column[e]])
			}
		}
		return sum
	})
}

package reduce

import (
	"cmp"
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// MostWeight leaves room for the sums of multipliers, which are a few times those of the weights.
const MostWeight = 1e305

// Weights sums up the edges of a graph.
type Weights struct {
	Positive, Absolute float64 // sums
	Largest, Lightest  float64 // absolute weights, 0 apart
	largestPositive    float64
	entries            float64 // of the matrix
	fractional         bool    // a weight is not a whole number
	hasLoops           bool    // the matrix has diagonal entries, which all of the above leave out
}

// Whole reports that the weight of every cut is a whole number, and is summed exactly unless it is negative.
func (w Weights) Whole() bool { return w.Largest > 0 && !w.fractional && w.Positive < 0x1p50 }

// HeaviestCut is at least the exact sum of the positive weights.
func (w Weights) HeaviestCut() float64 {
	if w.Whole() || w.Positive == 0 {
		return w.Positive
	}
	return exact.Above(w.Positive * (1 + 0x1p-52*w.entries))
}

// Weigh takes a matrix that shows its entries.
func Weigh(ctx context.Context, op framework.Operator) (Weights, error) {
	w := Weights{Lightest: math.Inf(1)}
	for _, rows := range sparse.Parts(op) {
		n, grain := len(rows.Start)-1, sparse.Grain(rows)
		chunks := make([]Weights, (n+grain-1)/grain)
		parallel.For(ctx, n, grain, func(lo, hi int) { chunks[lo/grain] = weighRows(rows, lo, hi) })
		for _, chunk := range chunks {
			w.add(chunk)
		}
	}
	if err := w.combine(ctx, framework.ShareOf(op)); err != nil {
		return w, err
	}
	// Each edge was met from both ends.
	w.Positive /= 2
	w.Absolute /= 2
	if !(w.Absolute <= MostWeight) {
		return w, framework.Refusal("the weights add up to more than 1e305: scale them down")
	}
	return w, nil
}

func (w *Weights) add(other Weights) {
	w.Positive += other.Positive
	w.Absolute += other.Absolute
	w.entries += other.entries
	w.Largest = max(w.Largest, other.Largest)
	w.Lightest = min(w.Lightest, other.Lightest)
	w.largestPositive = max(w.largestPositive, other.largestPositive)
	w.fractional = w.fractional || other.fractional
	w.hasLoops = w.hasLoops || other.hasLoops
}

// combine makes the figures those of all processes.
func (w *Weights) combine(ctx context.Context, share framework.Share) error {
	sums := []float64{w.Positive, w.Absolute, w.entries}
	maxima := []float64{w.Largest, -w.Lightest, w.largestPositive, 0}
	if w.fractional {
		maxima[3] = 1
	}
	err := cmp.Or(share.Sum(ctx, sums), share.Max(ctx, maxima))
	w.Positive, w.Absolute, w.entries = sums[0], sums[1], sums[2]
	w.Largest, w.Lightest, w.largestPositive = maxima[0], -maxima[1], maxima[2]
	w.fractional = maxima[3] == 1
	return err
}

// weighRows sums up the entries of some rows.
func weighRows(rows framework.SparseRows, lo, hi int) Weights {
	w := Weights{Lightest: math.Inf(1), entries: float64(rows.Start[hi] - rows.Start[lo])}
	for i := lo; i < hi; i++ {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if int(rows.Column[e]) == i {
				w.hasLoops = true
				continue
			}
			value := rows.Value[e]
			size := math.Abs(value)
			w.Absolute += size
			w.Positive += (size + value) / 2
			if size > w.Largest {
				w.Largest = size
			}
			if size < w.Lightest && size > 0 {
				w.Lightest = size
			}
			if value > w.largestPositive {
				w.largestPositive = value
			}
			if size != math.Trunc(size) {
				w.fractional = true
			}
		}
	}
	return w
}

// degrees counts the edges of each vertex, leaving out loops and zero weights.
func degrees(ctx context.Context, parts []framework.SparseRows) []int32 {
	degree := memory.Make[int32](len(parts[0].Start) - 1)
	for _, rows := range parts {
		parallel.For(ctx, len(degree), sparse.Grain(rows), func(lo, hi int) {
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

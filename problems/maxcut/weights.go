package maxcut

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

// mostWeight leaves room for the sums of multipliers, which are a few times those of the weights.
const mostWeight = 1e305

// weights sums up the edges of a graph.
type weights struct {
	positive, absolute float64 // sums
	largest, lightest  float64 // absolute weights, 0 apart
	largestPositive    float64
	entries            float64 // of the matrix
	fractional         bool    // a weight is not a whole number
	loops              bool    // the matrix has diagonal entries, which all of the above leave out
}

// whole reports that the weight of every cut is a whole number, and is summed exactly unless it is negative.
func (w weights) whole() bool { return w.largest > 0 && !w.fractional && w.positive < 0x1p50 }

// heaviestCut is at least the exact sum of the positive weights.
func (w weights) heaviestCut() float64 {
	if w.whole() || w.positive == 0 {
		return w.positive
	}
	return exact.Above(w.positive * (1 + 0x1p-52*w.entries))
}

// weigh takes a matrix that shows its entries.
func weigh(ctx context.Context, op framework.Operator) (weights, error) {
	w := weights{lightest: math.Inf(1)}
	for _, rows := range sparse.Parts(op) {
		n, grain := len(rows.Start)-1, sparse.Grain(rows)
		chunks := make([]weights, (n+grain-1)/grain)
		parallel.For(ctx, n, grain, func(lo, hi int) { chunks[lo/grain] = weighRows(rows, lo, hi) })
		for _, chunk := range chunks {
			w.add(chunk)
		}
	}
	if err := w.combine(ctx, framework.ShareOf(op)); err != nil {
		return w, err
	}
	// Each edge was met from both ends.
	w.positive /= 2
	w.absolute /= 2
	if !(w.absolute <= mostWeight) {
		return w, framework.Refusal("the weights add up to more than 1e305: scale them down")
	}
	return w, nil
}

func (w *weights) add(other weights) {
	w.positive += other.positive
	w.absolute += other.absolute
	w.entries += other.entries
	w.largest = max(w.largest, other.largest)
	w.lightest = min(w.lightest, other.lightest)
	w.largestPositive = max(w.largestPositive, other.largestPositive)
	w.fractional = w.fractional || other.fractional
	w.loops = w.loops || other.loops
}

// combine makes the figures those of all processes.
func (w *weights) combine(ctx context.Context, share framework.Share) error {
	sums := []float64{w.positive, w.absolute, w.entries}
	maxima := []float64{w.largest, -w.lightest, w.largestPositive, 0}
	if w.fractional {
		maxima[3] = 1
	}
	err := cmp.Or(share.Sum(ctx, sums), share.Max(ctx, maxima))
	w.positive, w.absolute, w.entries = sums[0], sums[1], sums[2]
	w.largest, w.lightest, w.largestPositive = maxima[0], -maxima[1], maxima[2]
	w.fractional = maxima[3] == 1
	return err
}

// weighRows sums up the entries of some rows.
func weighRows(rows framework.SparseRows, lo, hi int) weights {
	w := weights{lightest: math.Inf(1), entries: float64(rows.Start[hi] - rows.Start[lo])}
	for i := lo; i < hi; i++ {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if int(rows.Column[e]) == i {
				w.loops = true
				continue
			}
			value := rows.Value[e]
			size := math.Abs(value)
			w.absolute += size
			w.positive += (size + value) / 2
			if size > w.largest {
				w.largest = size
			}
			if size < w.lightest && size > 0 {
				w.lightest = size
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

// cutWeight adds up the edges that join different sides, each once. The sum is right to its last digit.
func cutWeight(ctx context.Context, rows framework.SparseRows, sides []int8) float64 {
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

// takesAllGains reports whether a cut has every positive edge and no negative one. No cut is then heavier.
func takesAllGains(rows framework.SparseRows, sides []int8) bool {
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

package reduce

import (
	"context"
	"math"
	"math/bits"
	"runtime"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/ranks"
)

const (
	// A vertex with neighbours of all these colours gets the last one regardless.
	colours = 64
	// Rows are sorted by length within windows of this many, and lengths beyond longRow count as equal.
	window  = 2048
	longRow = 63
)

// arrange lists the vertices of positive degree in the order in which the kernels will
// visit them. The first key is a greedy colour, so that long runs of rows can be updated
// at once. The second is breadth-first rank, so that many neighbours are close in memory.
// The third is degree, so that the processor can predict where a row ends.
// For a matrix that is spread, which may be nil, it also returns the phases of a sweep.
func arrange(ctx context.Context, rows framework.SparseRows, degree []int32, spread *ranks.Matrix) (order []int32, phases []int) {
	order, colour := colourBreadthFirst(rows, degree)
	used := 0 // colours, if the ranks must agree on them
	if spread != nil {
		used = reconcile(spread, colour)
	}
	arranged := memory.Make[int32](len(order))
	ends := SortByKey(arranged, order, colours, func(v int32) int { return int(colour[v] - firstColour) })
	length := func(v int32) int { return min(int(degree[v]), longRow) }
	first := 0
	for _, end := range ends {
		parallel.For(ctx, end-first, window, func(lo, hi int) {
			SortByKey(order[first+lo:first+hi], arranged[first+lo:first+hi], longRow+1, length)
		})
		first = end
	}
	return order, append(phases, ends[:used]...)
}

// The marks of colourBreadthFirst.
const (
	unseen = iota
	queued
	firstColour
)

// lowestFree returns the mark of the first colour whose bit is not set.
func lowestFree(taken uint64) uint8 {
	return firstColour + uint8(min(colours-1, bits.TrailingZeros64(^taken)))
}

// colourBreadthFirst returns the vertices in the order of a breadth-first search, and the colour that each got in turn.
func colourBreadthFirst(rows framework.SparseRows, degree []int32) (order []int32, mark []uint8) {
	order = memory.Make[int32](len(degree))[:0]
	mark = memory.Make[uint8](len(degree))
	for v, d := range degree {
		if d == 0 {
			mark[v] = queued
		}
	}
	next, fetched := 0, 0
	for root := range mark {
		if mark[root] != unseen {
			continue
		}
		order = append(order, int32(root))
		for ; next < len(order); next++ {
			if next >= fetched {
				fetched = min(len(order), next+fetchAhead)
				fetchRows(rows, order[next:fetched], false)
			}
			v := order[next]
			taken := uint64(0)
			mark[v] = queued
			for _, other := range rows.Column[rows.Start[v]:rows.Start[v+1]] {
				if mark[other] == unseen {
					mark[other] = queued
					order = append(order, other)
				}
				taken |= 1 << (mark[other] - firstColour) // a mark below firstColour shifts the bit out
			}
			mark[v] = lowestFree(taken)
		}
	}
	return order, mark
}

const fetchAhead = 64

// fetchRows reads the start of some rows, only to bring them into the cache. These loads
// overlap, where the loops that follow would wait for each in turn.
func fetchRows(rows framework.SparseRows, vertices []int32, withValues bool) {
	var starts [fetchAhead]int
	for k, v := range vertices {
		starts[k] = rows.Start[v]
	}
	var sink uint64
	for _, start := range starts[:len(vertices)] {
		if start == len(rows.Column) { // an empty row at the end
			continue
		}
		sink += uint64(rows.Column[start])
		if withValues {
			sink += math.Float64bits(rows.Value[start])
		}
	}
	runtime.KeepAlive(sink)
}

// SortByKey is a stable counting sort. It returns where the items of each key end.
func SortByKey(dst, src []int32, keys int, key func(int32) int) []int {
	next := make([]int, keys+1)
	for _, v := range src {
		next[key(v)+1]++
	}
	for k := range keys {
		next[k+1] += next[k]
	}
	for _, v := range src {
		k := key(v)
		dst[next[k]] = v
		next[k]++
	}
	return next[:keys]
}

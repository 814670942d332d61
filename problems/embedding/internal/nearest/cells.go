package nearest

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

const (
	// Queries that are answered exactly, to choose the effort, and as many again to measure the recall.
	testQueries = 512
	// The centres are trained on this many points each.
	trainingPoints = 24
	chunkQueries   = 4096
)

// cells is an inverted file: points sorted by the k-means centre that they are nearest to.
type cells struct {
	centres Points
	points  Points  // sorted
	order   []int32 // the given index of each
	start   []int   // of each cell
}

func newCells(ctx context.Context, points Points, pick func(int) int) cells {
	count := max(1, int(math.Sqrt(float64(points.Len()))))
	training := points.Select(Sample(points.Len(), min(points.Len(), trainingPoints*count), pick))
	labels := slices.Repeat([]int32{Unassigned}, training.Len())
	for label, i := range Sample(training.Len(), count, pick) {
		labels[i] = int32(label)
	}
	partition := NewPartition(training, count, labels)
	for range 6 {
		partition.Reassign(ctx)
	}
	c := cells{centres: partition.Centres, order: make([]int32, points.Len()), start: make([]int, count+2)}
	home := Exact(context.WithoutCancel(ctx), points, c.centres, 1).Index
	for _, cell := range home {
		c.start[cell+2]++
	}
	for cell := range count {
		c.start[cell+2] += c.start[cell+1]
	}
	for i, cell := range home {
		c.order[c.start[cell+1]] = int32(i)
		c.start[cell+1]++
	}
	c.points, c.start = points.Select(c.order), c.start[:count+1]
	return c
}

// reach returns how many of its nearest cells a query must search for the given recall, judging by a sample.
func (c cells) reach(ctx context.Context, sample Points, count int, recall float64) int {
	truth, ranked := Exact(ctx, sample, c.points, count), Exact(ctx, sample, c.centres, c.centres.Len())
	ranks := []int{0}
	for query := range sample.Len() {
		for _, point := range truth.Of(query)[1:] {
			after, _ := slices.BinarySearch(c.start, int(point)+1)
			ranks = append(ranks, slices.Index(ranked.Of(query), int32(after-1)))
		}
	}
	slices.Sort(ranks)
	return min(c.centres.Len(), 2+ranks[int(recall*float64(len(ranks)-1))])
}

// search fills the lists of the queries from lo to hi − 1. Their own cells come first,
// which makes the limits tight. If ctx ends, those are all that is searched.
func (c cells) search(ctx context.Context, l *Lists, lo, hi, reach int) {
	var scanner Scanner
	home, visitors := make([]int32, hi-lo), make([][]int32, c.centres.Len())
	for cell := range visitors {
		if first, end := max(lo, c.start[cell]), min(hi, c.start[cell+1]); first < end {
			l.search(&scanner, Span(first, end), c.start[cell], c.start[cell+1])
			copy(home[first-lo:], slices.Repeat([]int32{int32(cell)}, end-first))
		}
	}
	for place, cell := range Exact(ctx, c.points.Range(lo, hi), c.centres, reach).Index {
		if cell != Unassigned && cell != home[place/reach] {
			visitors[cell] = append(visitors[cell], int32(lo+place/reach))
		}
	}
	for cell := 0; cell < len(visitors) && ctx.Err() == nil; cell++ {
		l.search(&scanner, visitors[cell], c.start[cell], c.start[cell+1])
	}
}

// Approximate finds about the given share of each point's count nearest points, itself among them.
// It returns their indices, count for each point, and the share found on a random sample, the points themselves apart.
func Approximate(ctx context.Context, points Points, count int, wanted float64, seed uint64) (index []int32, recall float64) {
	stream, steady := blocks.NewStream(framework.Draw{Seed: seed, Index: draws.ForSeeding}, 0), context.WithoutCancel(ctx)
	c, n := newCells(ctx, points, stream.IntN), points.Len()
	reach := c.reach(steady, c.points.Select(Sample(n, min(n, testQueries), stream.IntN)), count, wanted)
	l := newLists(c.points, c.points, count)
	parallel.For(ctx, n, chunkQueries, func(lo, hi int) { c.search(ctx, l, lo, hi, reach) })

	sample := Sample(n, min(n, testQueries), stream.IntN)
	truth, found := Exact(steady, c.points.Select(sample), c.points, count), 0
	for place, query := range sample {
		for _, distance := range l.distance[int(query)*count:][1:count] {
			if distance <= truth.farthest(place) {
				found++
			}
		}
	}
	index = make([]int32, len(l.Index))
	for query, given := range c.order {
		for place, point := range l.Of(query) {
			if point != Unassigned {
				point = c.order[point]
			}
			index[int(given)*count+place] = point
		}
	}
	return index, float64(found) / float64(len(sample)*(count-1))
}

// Ward's method (1963) merges the two clusters whose union adds least variance. For sizes a and b and means x and y,
// it adds a·b/(a + b)·‖x − y‖². Here only neighbours in a graph are merged, and many pairs in one round, so there
// are about log n rounds. The root of a cluster is its lowest point, and the roots stay in ascending order.

package kmeans

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/disjoint"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/embedding/internal/nearest"
)

// ward is a set of clusters being merged. Each is known by one of its points, its root.
type ward struct {
	means   nearest.Points // by root
	size    []int32        // by root
	members disjoint.Sets
	roots   []int32
	// The neighbours of roots[i] are in row i.
	start      []int
	neighbours []int32
}

// merger is the cheapest merger that a cluster has on offer.
type merger struct {
	cost       float32
	root, with int32
}

// agglomerate merges until k clusters are left, and returns their labels. Each round carries out the cheaper offers.
func agglomerate(ctx context.Context, points nearest.Points, graph framework.SparseRows, k int) []int32 {
	n := points.Len()
	w := ward{
		means:      points.Select(nearest.Span(0, n)),
		size:       slices.Repeat([]int32{1}, n),
		members:    disjoint.New(n),
		roots:      nearest.Span(0, n),
		start:      graph.Start,
		neighbours: graph.Column,
	}
	for len(w.roots) > k {
		if session.Ended(ctx) {
			return w.inBreadthFirstPieces(k)
		}
		offers := w.offers(ctx)
		offers = offers[:min(len(w.roots)-k, len(offers)/2)]
		limit := offers[len(offers)-1].cost
		for i, offer := range offers {
			a, b := w.members.Find(offer.root), w.members.Find(offer.with)
			if a == b {
				continue
			}
			// An earlier merger of this round may have raised the cost.
			if i == 0 || session.Ended(ctx) || w.cost(a, b) <= limit {
				w.merge(a, b)
			}
		}
		w.contract()
	}
	labels := make([]int32, n)
	for label, root := range w.roots {
		labels[root] = int32(label)
	}
	return w.labelMembers(labels)
}

// labelMembers gives each point the label of its root.
func (w *ward) labelMembers(labels []int32) []int32 {
	for i := range labels {
		labels[i] = labels[w.members.Find(int32(i))]
	}
	return labels
}

func (w *ward) cost(a, b int32) float32 {
	sizeA, sizeB := float32(w.size[a]), float32(w.size[b])
	distance := max(0, w.means.Squares[a]+w.means.Score(int(b), w.means.Row(int(a))))
	return sizeA * sizeB / (sizeA + sizeB) * distance
}

func (w *ward) merge(a, b int32) {
	a, b = min(a, b), max(a, b)
	share := float64(w.size[b]) / float64(w.size[a]+w.size[b])
	w.means.Squares[a] = float32(kernel.Combine(share, w.means.Row(int(b)), 1-share, w.means.Row(int(a))))
	w.size[a] += w.size[b]
	w.members.Join(a, b)
}

// offers returns one for each cluster, cheapest first. A cluster without neighbours offers itself to the next.
func (w *ward) offers(ctx context.Context) []merger {
	offers := make([]merger, len(w.roots))
	parallel.For(ctx, len(offers), 256, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			best := merger{cost: math.MaxFloat32, root: w.roots[i], with: w.roots[(i+1)%len(offers)]}
			for _, other := range w.neighbours[w.start[i]:w.start[i+1]] {
				if cost := w.cost(best.root, other); cost < best.cost && other != best.root {
					best.cost = cost
					best.with = other
				}
			}
			offers[i] = best
		}
	})
	slices.SortFunc(offers, func(a, b merger) int {
		return cmp.Or(cmp.Compare(a.cost, b.cost), int(a.root-b.root))
	})
	return offers
}

// contract makes the rows those of the merged clusters, each neighbour once.
func (w *ward) contract() {
	// The old rows of a cluster form a list. It starts at its root's row, the lowest, so a next row of 0 ends it.
	nextRow := make([]int32, len(w.roots))
	lastRow := make([]int32, len(w.members))
	for row, oldRoot := range w.roots {
		root := w.members.Find(oldRoot)
		if root != oldRoot {
			nextRow[lastRow[root]] = int32(row)
		}
		lastRow[root] = int32(row)
	}

	var roots []int32
	start := []int{0}
	neighbours := make([]int32, 0, len(w.neighbours))
	seenBy := lastRow // reuses the memory, for one more than the root that last listed a cluster
	clear(seenBy)
	for first, root := range w.roots {
		if w.members.Find(root) != root {
			continue
		}
		seenBy[root] = root + 1
		for row := int32(first); ; row = nextRow[row] {
			for _, old := range w.neighbours[w.start[row]:w.start[row+1]] {
				if other := w.members.Find(old); seenBy[other] != root+1 {
					seenBy[other] = root + 1
					neighbours = append(neighbours, other)
				}
			}
			if nextRow[row] == 0 {
				break
			}
		}
		roots = append(roots, root)
		start = append(start, len(neighbours))
	}
	w.roots = roots
	w.start = start
	w.neighbours = neighbours
}

// inBreadthFirstPieces ends the work at once. It grows k pieces of equally many clusters,
// each breadth first as far as it can.
func (w *ward) inBreadthFirstPieces(k int) []int32 {
	rowOf := make([]int32, len(w.members))
	for row, root := range w.roots {
		rowOf[root] = int32(row)
	}
	labels := slices.Repeat([]int32{nearest.Unassigned}, len(w.members))
	var queue []int32
	labelled := 0
	currentPiece := func() int { return labelled * k / len(w.roots) }
	visit := func(root int32) {
		if labels[root] == nearest.Unassigned {
			labels[root] = int32(currentPiece())
			labelled++
			queue = append(queue, root)
		}
	}
	for _, seed := range w.roots {
		piece := currentPiece()
		queue = nil
		visit(seed)
		for len(queue) > 0 && currentPiece() == piece {
			row := rowOf[queue[0]]
			queue = queue[1:]
			for _, other := range w.neighbours[w.start[row]:w.start[row+1]] {
				visit(other)
			}
		}
	}
	return w.labelMembers(labels)
}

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

// agglomerate is Ward's method on the edges of a graph: it merges the neighbours whose union adds least
// variance, until k clusters are left. Each round carries out the cheaper offers, so there are about log n rounds.
func agglomerate(ctx context.Context, points nearest.Points, graph framework.SparseRows, k int) []int32 {
	n := points.Len()
	w := ward{
		means: points.Select(nearest.Span(0, n)), size: slices.Repeat([]int32{1}, n), members: disjoint.New(n),
		roots: nearest.Span(0, n), start: graph.Start, neighbours: graph.Column,
	}
	for len(w.roots) > k {
		if session.Ended(ctx) {
			return w.inBreadthFirstPieces(k)
		}
		offers := w.offers(ctx)
		offers = offers[:min(len(w.roots)-k, len(offers)/2)]
		limit := offers[len(offers)-1].cost
		for i, offer := range offers {
			// An earlier merger of this round may have raised the cost.
			if a, b := w.members.Find(offer.root), w.members.Find(offer.with); a != b && (i == 0 || session.Ended(ctx) || w.cost(a, b) <= limit) {
				w.merge(a, b)
			}
		}
		w.contract()
	}
	labels := make([]int32, n)
	for label, root := range w.roots {
		labels[root] = int32(label)
	}
	for i := range labels {
		labels[i] = labels[w.members.Find(int32(i))]
	}
	return labels
}

func (w *ward) cost(a, b int32) float32 {
	sizeA, sizeB := float32(w.size[a]), float32(w.size[b])
	return sizeA * sizeB / (sizeA + sizeB) * max(0, w.means.Squares[a]+w.means.Score(int(b), w.means.Row(int(a))))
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
			best := merger{math.MaxFloat32, w.roots[i], w.roots[(i+1)%len(offers)]}
			for _, other := range w.neighbours[w.start[i]:w.start[i+1]] {
				if cost := w.cost(best.root, other); cost < best.cost && other != best.root {
					best.cost, best.with = cost, other
				}
			}
			offers[i] = best
		}
	})
	slices.SortFunc(offers, func(a, b merger) int { return cmp.Or(cmp.Compare(a.cost, b.cost), int(a.root-b.root)) })
	return offers
}

// contract makes the rows those of the merged clusters, each neighbour once.
func (w *ward) contract() {
	// The old rows of a cluster form a list, which starts at its root's row, the lowest.
	next, lastRow := make([]int32, len(w.roots)), make([]int32, len(w.members))
	for row, root := range w.roots {
		now := w.members.Find(root)
		if now != root {
			next[lastRow[now]] = int32(row)
		}
		lastRow[now] = int32(row)
	}
	var roots []int32
	start, neighbours, seenBy := []int{0}, make([]int32, 0, len(w.neighbours)), lastRow
	clear(seenBy)
	for first, root := range w.roots {
		if w.members.Find(root) != root {
			continue
		}
		seenBy[root] = root + 1
		for row, more := int32(first), true; more; row, more = next[row], next[row] != 0 {
			for _, other := range w.neighbours[w.start[row]:w.start[row+1]] {
				if other = w.members.Find(other); seenBy[other] != root+1 {
					seenBy[other], neighbours = root+1, append(neighbours, other)
				}
			}
		}
		roots, start = append(roots, root), append(start, len(neighbours))
	}
	w.roots, w.start, w.neighbours = roots, start, neighbours
}

// inBreadthFirstPieces ends the work at once: it grows k pieces of equally many clusters, each breadth first as far as it can.
func (w *ward) inBreadthFirstPieces(k int) []int32 {
	rowOf, labels := make([]int32, len(w.members)), slices.Repeat([]int32{nearest.Unassigned}, len(w.members))
	for row, root := range w.roots {
		rowOf[root] = int32(row)
	}
	var queue []int32
	labelled := 0
	visit := func(root int32) {
		if labels[root] == nearest.Unassigned {
			labels[root], labelled, queue = int32(labelled*k/len(w.roots)), labelled+1, append(queue, root)
		}
	}
	for _, seed := range w.roots {
		piece := labelled * k / len(w.roots)
		for visit(seed); len(queue) > 0 && labelled*k/len(w.roots) == piece; queue = queue[1:] {
			for _, other := range w.neighbours[w.start[rowOf[queue[0]]]:w.start[rowOf[queue[0]]+1]] {
				visit(other)
			}
		}
		queue = nil
	}
	for i := range labels {
		labels[i] = labels[w.members.Find(int32(i))]
	}
	return labels
}

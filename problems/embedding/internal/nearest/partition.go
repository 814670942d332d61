// Lloyd's method (1982) moves each point to its nearest centre, and each centre to the mean of its points. The
// proposals are made in parallel, and carried out in the order of the points, so threads do not change the result.
// The last point of a cluster never leaves it.

package nearest

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Unassigned is the label of a point that is in no cluster yet.
const Unassigned = -1

// Partition divides points into clusters, none of them empty, and keeps their means.
type Partition struct {
	Labels  []int32
	Centres Points

	points   Points
	sums     []float64 // of the points of each cluster
	sizes    []int
	proposed []int32 // the next labels
}

// NewPartition takes labels among which each from 0 to k − 1 occurs.
func NewPartition(points Points, k int, labels []int32) *Partition {
	p := &Partition{
		Labels:   slices.Repeat([]int32{Unassigned}, len(labels)),
		Centres:  NewPoints(memory.Make[float32](k*points.Dim), points.Dim),
		points:   points,
		sums:     memory.Make[float64](k * points.Dim),
		sizes:    make([]int, k),
		proposed: labels,
	}
	p.move()
	return p
}

// move gives the points their proposed labels, but for the last point of a cluster, and returns how many moved.
func (p *Partition) move() (moved int) {
	dim := p.points.Dim
	touched := make([]bool, len(p.sizes))
	add := func(i int, label int32, sign int) {
		sum := p.sums[int(label)*dim:][:dim]
		for c, x := range p.points.Row(i) {
			sum[c] += float64(sign) * float64(x)
		}
		p.sizes[label] += sign
		touched[label] = true
	}
	for i, to := range p.proposed {
		from := p.Labels[i]
		if to == from || from != Unassigned && p.sizes[from] == 1 {
			continue
		}
		if from != Unassigned {
			add(i, from, -1)
		}
		add(i, to, 1)
		p.Labels[i] = to
		moved++
	}
	for label, size := range p.sizes {
		if centre := p.Centres.Row(label); touched[label] {
			for c, sum := range p.sums[label*dim:][:dim] {
				centre[c] = float32(sum / float64(size))
			}
			p.Centres.Squares[label] = float32(kernel.Dot(centre, centre))
		}
	}
	return moved
}

// scoreToBeat is a little under the score of a point's own centre, so that rounding alone moves nothing.
// An unassigned point starts from cluster 0.
func (p *Partition) scoreToBeat(i int) float32 {
	if p.Labels[i] == Unassigned {
		p.proposed[i] = 0
	}
	return p.Centres.Score(int(p.proposed[i]), p.points.Row(i)) - 2e-6*p.points.Squares[i]
}

// Reassign is one iteration of Lloyd's method. It returns how many points moved.
func (p *Partition) Reassign(ctx context.Context) int {
	copy(p.proposed, p.Labels)
	centres := Span(0, len(p.sizes))
	parallel.For(ctx, len(p.Labels), 1024, func(lo, hi int) {
		// A centre is better where its square plus its score, with this bias, is negative.
		bias := make([]float32, hi-lo)
		chunk := p.points.Range(lo, hi)
		for i := range bias {
			bias[i] = -p.scoreToBeat(lo + i)
		}
		var scanner Scanner
		for tile := range slices.Chunk(centres, kernel.TileLanes) {
			scanner.Load(p.Centres, tile)
			for lane, centre := range tile {
				scanner.Limits[lane] = -p.Centres.Squares[centre]
			}
			// The scores of one point against a tile all have the bias from before the tile,
			// so a centre must also beat the best gain among them.
			current := -1
			var bestGain float32
			scanner.Scan(chunk, bias, 0, hi-lo, func(lane, i int, score float32) {
				if i != current {
					current = i
					bestGain = 0
				}
				if gain := scanner.Limits[lane] - score; gain > bestGain {
					p.proposed[lo+i] = tile[lane]
					bias[i] = bias[i] + gain - bestGain
					bestGain = gain
				}
			})
		}
	})
	return p.move()
}

// ReassignAlong is Reassign with each point offered only the clusters of its neighbours in a graph.
func (p *Partition) ReassignAlong(ctx context.Context, graph framework.SparseRows) int {
	copy(p.proposed, p.Labels)
	parallel.For(ctx, len(p.Labels), 512, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			best := p.scoreToBeat(i)
			for _, neighbour := range graph.Column[graph.Start[i]:graph.Start[i+1]] {
				label := p.Labels[neighbour]
				if label == p.Labels[i] || label == p.proposed[i] {
					continue
				}
				if score := p.Centres.Score(int(label), p.points.Row(i)); score < best {
					p.proposed[i] = label
					best = score
				}
			}
		}
	})
	return p.move()
}

// Explained returns Σ size·‖centre‖². The squared distances to the centres add up to a constant less this.
func (p *Partition) Explained() (total float64) {
	for label, size := range p.sizes {
		total += float64(size) * float64(p.Centres.Squares[label])
	}
	return total
}

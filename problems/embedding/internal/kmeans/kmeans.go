// Package kmeans divides points into k clusters of small variance, none of them empty.
//
// For small k it keeps the best of several runs of greedy k-means++ and Lloyd's method. Those cost
// n·k a pass, so for large k it merges along the edges of a graph of likely neighbours, and
// moves points along them too, at a cost that does not depend on k.
package kmeans

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/embedding/internal/nearest"
)

const (
	mostRuns       = 10
	mostIterations = 100

	// Runs are on a sample, of the larger of these sizes.
	samplePoints     = 20000
	samplePerCluster = 40

	// Limits on the pairs of a point and a centre.
	runPairs   = 1e7 // in one pass of all runs
	lloydPairs = 5e7 // in one pass of Lloyd's method over all points

	// From this k on, random seeds start to miss clusters.
	manyClusters = 30
)

// Cluster labels the points from 0 to k − 1, for a k from 1 to their number. It calls graph only if
// k is large. If ctx ends it hurries to a valid partition.
func Cluster(ctx context.Context, points nearest.Points, k int, seed uint64, graph func() framework.SparseRows) []int32 {
	n := points.Len()
	sampled := min(n, max(samplePoints, samplePerCluster*k))
	var best *nearest.Partition
	if runs := min(mostRuns, runPairs/(sampled*k)); runs > 0 {
		best = nearest.NewPartition(points, k, bestOfRuns(ctx, points, k, sampled, runs, seed))
		converge(ctx, n, best.Reassign)
	}
	if k >= manyClusters {
		edges := graph()
		merged := nearest.NewPartition(points, k, agglomerate(ctx, points, edges, k))
		if n*k <= lloydPairs && !session.Ended(ctx) {
			converge(ctx, n, merged.Reassign)
		} else {
			converge(ctx, n, func(ctx context.Context) int { return merged.ReassignAlong(ctx, edges) })
		}
		if best == nil || merged.Explained() > best.Explained() {
			best = merged
		}
	}
	return best.Labels
}

// converge iterates, at least once, until hardly any of the n points moves.
func converge(ctx context.Context, n int, reassign func(context.Context) int) {
	for range mostIterations {
		if reassign(ctx) <= n/2000 || session.Ended(ctx) {
			return
		}
	}
}

// bestOfRuns clusters a sample, and returns labels for all points, of which the others are unassigned.
func bestOfRuns(ctx context.Context, points nearest.Points, k, sampled, runs int, seed uint64) []int32 {
	draw := framework.Draw{Seed: seed, Index: draws.ForSeeding + 1}
	stream := blocks.NewStream(draw, runs)
	indices := nearest.Sample(points.Len(), sampled, stream.IntN)
	sample := points.Select(indices)
	partitions := make([]*nearest.Partition, runs)
	parallel.Each(ctx, runs, func(run int) {
		if run == 0 || !session.Ended(ctx) {
			partitions[run] = nearest.NewPartition(sample, k, seedGreedily(sample, k, blocks.NewStream(draw, run)))
			converge(ctx, sampled, partitions[run].Reassign)
		}
	})
	best := partitions[0]
	for _, partition := range partitions {
		if partition != nil && partition.Explained() > best.Explained() {
			best = partition
		}
	}
	labels := slices.Repeat([]int32{nearest.Unassigned}, points.Len())
	for place, i := range indices {
		labels[i] = best.Labels[place]
	}
	return labels
}

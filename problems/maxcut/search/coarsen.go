package search

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/disjoint"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// annealClusters improves spins by flipping whole clusters. Where weights are uneven, heavy edges freeze long
// before the light ones matter, and single flips cannot move what they have bound. So each vertex is joined to the
// neighbour that holds it most strongly, and the graph of the clusters is annealed at its own temperatures.
func annealClusters(ctx context.Context, rows framework.SparseRows, spins *framework.Spins, sweeps int, seed uint64) error {
	cluster, count := strongestNeighbours(rows, spins.Values)
	if count < 2 || session.Ended(ctx) || 4*count > 3*len(cluster) {
		return nil
	}
	contracted, err := contract(rows, spins.Values, cluster, count)
	if err != nil {
		return err
	}
	graph, err := reduce.New(ctx, contracted, reduce.Plan{Extent: reduce.Full})
	if err != nil {
		return err
	}
	unflipped := framework.Spins{
		Values: slices.Repeat([]int8{1}, graph.Core.Dim()),
		Energy: floats.Sum(graph.Core.(framework.RowAccess).Rows().Value),
	}
	task := framework.SearchTask{Matrix: graph.Core, Start: unflipped, Enough: math.Inf(-1), Seed: seed, Sweeps: max(1, sweeps/2)}
	flips, err := anneal(ctx, task, fromHot, 1)
	if err != nil {
		return err
	}
	flipped := graph.Sides(flips.Values)
	gain := reduce.CutWeight(ctx, contracted.Rows(), flipped)
	if gain > 0 {
		for v, c := range cluster {
			spins.Values[v] *= 1 - 2*flipped[c]
		}
		spins.Energy -= 4 * gain
	}
	return nil
}

// strongestNeighbours joins each vertex to the neighbour whose edge the spins satisfy best, and numbers the clusters.
func strongestNeighbours(rows framework.SparseRows, spins []int8) (cluster []int32, count int) {
	joined := disjoint.New(len(spins))
	for v, spin := range spins {
		strongest, strength := int32(v), 0.0
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			pull := -rows.Value[e] * float64(spin*spins[rows.Column[e]])
			if pull > strength {
				strongest, strength = rows.Column[e], pull
			}
		}
		joined.Join(int32(v), strongest)
	}
	cluster = make([]int32, len(spins))
	for v := range cluster {
		if root := joined.Find(int32(v)); int(root) < v {
			cluster[v] = cluster[root]
		} else {
			cluster[v] = int32(count)
			count++
		}
	}
	return cluster, count
}

// contract returns the graph of the clusters, in which a cut weighs what flipping one of its sides gains.
func contract(rows framework.SparseRows, spins []int8, cluster []int32, count int) (*operators.CSR, error) {
	vertices, members := make([]int32, len(spins)), make([]int32, len(spins))
	for v := range vertices {
		vertices[v] = int32(v)
	}
	reduce.SortByKey(members, vertices, count, func(v int32) int { return int(cluster[v]) })
	var edges []operators.Entry
	place := make([]int, count) // one more than the index of the latest edge to each cluster
	for _, v := range members {
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			from, to := cluster[v], cluster[rows.Column[e]]
			if from >= to {
				continue
			}
			if place[to] == 0 || edges[place[to]-1].Row != from {
				edges = append(edges, operators.Entry{Row: from, Column: to})
				place[to] = len(edges)
			}
			edges[place[to]-1].Value += rows.Value[e] * float64(spins[v]*spins[rows.Column[e]])
		}
	}
	return operators.FromEntries(count, edges)
}

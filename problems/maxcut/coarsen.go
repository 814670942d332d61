package maxcut

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/disjoint"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators"
)

// searchCoarser improves a cut by flipping whole clusters. Where weights are uneven,
// heavy edges freeze long before the light ones matter, and single flips cannot move what they
// have bound. So each vertex is tied to its strongest ally, and the graph of the clusters is
// searched in the same way, at its own temperatures.
func searchCoarser(ctx context.Context, rows framework.SparseRows, cut *candidate, sweeps int, seed uint64) error {
	cluster, count := alliances(rows, cut.spins)
	if count < 2 || session.Ended(ctx) || 4*count > 3*len(cluster) {
		return nil
	}
	graph, err := contract(rows, cut.spins, cluster, count)
	if err != nil {
		return err
	}
	reduced, err := reduce(ctx, graph, reductionPlan{extent: plucked})
	if err != nil {
		return err
	}
	flips := slices.Repeat([]int8{1}, reduced.core.Dim())
	if len(flips) > 0 {
		coarse, err := newRelaxation(ctx, reduced.core)
		if err != nil {
			return err
		}
		inner := newSearch(coarse, candidate{flips, coarse.total}, seed)
		inner.sweeps, inner.groups = max(1, sweeps/2), 1
		if err := inner.run(ctx); err != nil {
			return err
		}
		flips = inner.best.spins
	}
	flipped := reduced.sides(flips)
	if gain := cutWeight(ctx, graph.Rows(), flipped); gain > 0 {
		for v, c := range cluster {
			cut.spins[v] *= 1 - 2*flipped[c]
		}
		cut.value -= 4 * gain
	}
	return nil
}

// alliances joins each vertex to the neighbour whose edge the cut satisfies best, and numbers the clusters.
func alliances(rows framework.SparseRows, spins []int8) (cluster []int32, count int) {
	allied := disjoint.New(len(spins))
	for v, spin := range spins {
		ally, strength := int32(v), 0.0
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			if pull := -rows.Value[e] * float64(spin*spins[rows.Column[e]]); pull > strength {
				ally, strength = rows.Column[e], pull
			}
		}
		allied.Join(int32(v), ally)
	}
	cluster = make([]int32, len(spins))
	for v := range cluster {
		if r := allied.Find(int32(v)); int(r) < v {
			cluster[v] = cluster[r]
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
	sortByKey(members, vertices, count, func(v int32) int { return int(cluster[v]) })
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

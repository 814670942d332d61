package embedding

import (
	"cmp"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// components returns the vertices of each connected component, the largest first.
func components(rows framework.SparseRows) (all [][]int32) {
	n := len(rows.Start) - 1
	order, seen := make([]int32, 0, n), make([]bool, n)
	for root := range int32(n) {
		if seen[root] {
			continue
		}
		first := len(order)
		seen[root], order = true, append(order, root)
		for next := first; next < len(order); next++ {
			for e := rows.Start[order[next]]; e < rows.Start[order[next]+1]; e++ {
				if other := rows.Column[e]; !seen[other] && rows.Value[e] != 0 {
					seen[other], order = true, append(order, other)
				}
			}
		}
		all = append(all, order[first:])
	}
	slices.SortStableFunc(all, func(a, b []int32) int { return cmp.Compare(len(b), len(a)) })
	return all
}

// countComponents leaves out lone vertices, and returns 0 for an operator that hides its rows.
func countComponents(adjacency framework.Operator) int {
	access, ok := adjacency.(framework.RowAccess)
	if !ok {
		return 0
	}
	return len(slices.DeleteFunc(components(access.Rows()), func(component []int32) bool { return len(component) == 1 }))
}

// substantial returns how many of the components may have clusters of their own, and their vertices in all.
// The others are small beside both the largest and the mean size of a cluster.
func substantial(all [][]int32, k int) (count, vertices int) {
	for _, component := range all {
		size, mean := float64(len(component)), float64(vertices)/float64(k)
		if k == Auto {
			mean = float64(vertices)
		}
		if tiny := 5*len(component) <= len(all[0]) && size < min(mean/2, max(mean/10, 20)); tiny && vertices >= k {
			break
		}
		count, vertices = count+1, vertices+len(component)
	}
	return count, vertices
}

// induced returns the graph on some whole components, whose vertices are in ascending order.
func induced(rows framework.SparseRows, vertices []int32) (*operators.CSR, error) {
	place, part := make([]int32, len(rows.Start)-1), framework.SparseRows{Start: make([]int, 1, len(vertices)+1)}
	for i, v := range vertices {
		place[v] = int32(i)
	}
	part.Column, part.Value = make([]int32, 0, len(rows.Column)), make([]float64, 0, len(rows.Column))
	for _, v := range vertices {
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			if rows.Value[e] != 0 {
				part.Column, part.Value = append(part.Column, place[rows.Column[e]]), append(part.Value, rows.Value[e])
			}
		}
		part.Start = append(part.Start, len(part.Column))
	}
	return operators.NewCSR(part)
}

// deal hands out the components to k clusters, back and forth, which evens out their sizes.
func deal(labels []int, all [][]int32, k int) {
	for turn, component := range all {
		for _, v := range component {
			labels[v] = min(turn%(2*k), 2*k-1-turn%(2*k))
		}
	}
}

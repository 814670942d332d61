// Each connected component gives the Laplacian an eigenvalue 0, so a few stray vertices would each take a cluster.
// This file finds the components, and tells those that deserve clusters from the tiny ones. A weight of 0 is no edge.

package embedding

import (
	"cmp"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// components returns the vertices of each connected component, the largest first.
func components(rows framework.SparseRows) [][]int32 {
	n := len(rows.Start) - 1
	var all [][]int32
	queue := make([]int32, 0, n) // of one breadth-first search after another; the components are slices of it
	seen := make([]bool, n)
	for root := range int32(n) {
		if seen[root] {
			continue
		}
		first := len(queue)
		seen[root] = true
		queue = append(queue, root)
		for next := first; next < len(queue); next++ {
			v := queue[next]
			for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
				if other := rows.Column[e]; !seen[other] && rows.Value[e] != 0 {
					seen[other] = true
					queue = append(queue, other)
				}
			}
		}
		all = append(all, queue[first:])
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
	isLone := func(component []int32) bool { return len(component) == 1 }
	return len(slices.DeleteFunc(components(access.Rows()), isLone))
}

// countSubstantial returns how many of the components may have clusters of their own, and their vertices in all.
// The others are small beside both the largest and the mean size of a cluster.
func countSubstantial(all [][]int32, k int) (count, vertices int) {
	for _, component := range all {
		meanCluster := float64(vertices)
		if k != Auto {
			meanCluster /= float64(k)
		}
		smallBesideLargest := 5*len(component) <= len(all[0])
		smallBesideClusters := float64(len(component)) < min(meanCluster/2, max(meanCluster/10, 20))
		if smallBesideLargest && smallBesideClusters && vertices >= k {
			break
		}
		count++
		vertices += len(component)
	}
	return count, vertices
}

// induced returns the graph on some whole components, whose vertices are in ascending order.
func induced(rows framework.SparseRows, vertices []int32) (*operators.CSR, error) {
	place := make([]int32, len(rows.Start)-1)
	for i, v := range vertices {
		place[v] = int32(i)
	}
	part := framework.SparseRows{
		Start:  make([]int, 1, len(vertices)+1),
		Column: make([]int32, 0, len(rows.Column)),
		Value:  make([]float64, 0, len(rows.Column)),
	}
	for _, v := range vertices {
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			if rows.Value[e] != 0 {
				part.Column = append(part.Column, place[rows.Column[e]])
				part.Value = append(part.Value, rows.Value[e])
			}
		}
		part.Start = append(part.Start, len(part.Column))
	}
	return operators.NewCSR(part)
}

// dealComponents hands out the components to k clusters, back and forth, which evens out their sizes.
func dealComponents(labels []int, all [][]int32, k int) {
	for turn, component := range all {
		step := turn % (2 * k)
		for _, v := range component {
			labels[v] = min(step, 2*k-1-step)
		}
	}
}

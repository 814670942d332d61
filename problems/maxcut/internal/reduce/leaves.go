package reduce

import (
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// Leaf is a vertex that had one edge left when it was removed. The best cut, and the
// best X, put it opposite its parent if the weight is positive and beside it otherwise.
type Leaf struct {
	Vertex, Parent int32
	Weight         float64
}

// removeLeaves does so until none is left, and returns them in that order.
// It lowers degree to match; a removed vertex has degree 0.
func removeLeaves(rows framework.SparseRows, degree []int32) []Leaf {
	var leaves []Leaf
	for first := range degree {
		// A parent that becomes a leaf is followed at once, unless the scan has yet to reach it.
		for v := int32(first); degree[v] == 1 && int(v) <= first; {
			e := rows.Start[v]
			for rows.Column[e] == v || rows.Value[e] == 0 || degree[rows.Column[e]] == 0 {
				e++
			}
			parent := rows.Column[e]
			if len(leaves) == cap(leaves) {
				leaves = memory.Grow(leaves, 3*len(leaves)+64)
			}
			leaves = append(leaves, Leaf{v, parent, rows.Value[e]})
			degree[v] = 0
			degree[parent]--
			v = parent
		}
	}
	return leaves
}

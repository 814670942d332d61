package maxcut

import (
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// leaf is a vertex that had one edge left when it was removed. The best cut, and the
// best X, put it opposite its parent if the weight is positive and beside it otherwise.
type leaf struct {
	vertex, parent int32
	weight         float64
}

// pluck removes leaves until none is left, and returns them in that order.
// It lowers degree to match; a removed vertex has degree 0.
func pluck(rows framework.SparseRows, degree []int32) []leaf {
	var leaves []leaf
	for first := range degree {
		for v := int32(first); degree[v] == 1 && int(v) <= first; {
			e := rows.Start[v]
			for rows.Column[e] == v || rows.Value[e] == 0 || degree[rows.Column[e]] == 0 {
				e++
			}
			parent := rows.Column[e]
			if len(leaves) == cap(leaves) {
				leaves = memory.Grow(leaves, 3*len(leaves)+64)
			}
			leaves = append(leaves, leaf{v, parent, rows.Value[e]})
			degree[v] = 0
			degree[parent]--
			v = parent
		}
	}
	return leaves
}

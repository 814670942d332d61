package tighten

import (
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/operators"
)

// edges numbers the edges of a symmetric matrix, row by row of its upper half. Repeated entries are one edge.
type edges struct {
	rows framework.SparseRows
	// Edge e joins ends[2e] and ends[2e+1], of which the first is lower.
	ends   []int32
	weight []float64
	// first[i] is the first edge whose lower end is i.
	first []int32
	// ofEntry is the edge of each entry of the matrix, or −1 on the diagonal.
	ofEntry []int32
	loops   []operators.Entry
	// mergeError bounds the rounding in adding up repeated entries.
	mergeError float64
}

func numberEdges(rows framework.SparseRows) *edges {
	n := len(rows.Start) - 1
	g := &edges{
		rows:    rows,
		ends:    memory.Make[int32](len(rows.Column))[:0],
		weight:  memory.Make[float64](len(rows.Column) / 2)[:0],
		first:   memory.Make[int32](n + 1),
		ofEntry: memory.Make[int32](len(rows.Column)),
	}
	// The edges to each vertex from lower ones form a linked list, whose head is one more than the latest.
	head := memory.Make[int32](n)
	previous := memory.Make[int32](len(rows.Column) / 2)[:0]
	edgeTo := memory.Make[int32](n) // from the current row
	for i := range int32(n) {
		g.first[i] = int32(len(g.weight))
		for e := head[i] - 1; e >= 0; e = previous[e] - 1 {
			edgeTo[g.ends[2*e]] = e
		}
		for at := rows.Start[i]; at < rows.Start[i+1]; at++ {
			j := rows.Column[at]
			switch {
			case j == i:
				edgeTo[j] = -1
				g.loops = append(g.loops, operators.Entry{Row: i, Column: i, Value: rows.Value[at]})
			case j > i && head[j] > g.first[i]:
				sum, lost := exact.TwoSum(g.weight[edgeTo[j]], rows.Value[at])
				g.weight[edgeTo[j]] = sum
				g.mergeError = exact.AddUp(g.mergeError, math.Abs(lost))
			case j > i:
				edgeTo[j] = int32(len(g.weight))
				g.ends = append(g.ends, i, j)
				g.weight = append(g.weight, rows.Value[at])
				previous = append(previous, head[j])
				head[j] = int32(len(g.weight))
			}
			g.ofEntry[at] = edgeTo[j]
		}
	}
	g.first[n] = int32(len(g.weight))
	return g
}

func (g *edges) vertices() int { return len(g.first) - 1 }

func (g *edges) count() int { return len(g.weight) }

// between returns the edge that joins two vertices, or −1. It reads the shorter of their rows.
func (g *edges) between(a, b int32) int32 {
	if uint32(a) >= uint32(g.vertices()) || uint32(b) >= uint32(g.vertices()) {
		return -1
	}
	start := g.rows.Start
	if start[a+1]-start[a] > start[b+1]-start[b] {
		a, b = b, a
	}
	for at, other := range g.rows.Column[start[a]:start[a+1]] {
		if other == b {
			return g.ofEntry[start[a]+at]
		}
	}
	return -1
}

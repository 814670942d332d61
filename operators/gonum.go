package operators

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
)

// NewDense copies a square gonum matrix, symmetrized as (M + Mᵀ)/2. The copy is in
// compressed rows, whose kernels outrun gonum's product on narrow blocks even when no entry is zero.
func NewDense(m mat.Matrix) (*CSR, error) {
	n, cols := m.Dims()
	if n != cols {
		return nil, fmt.Errorf("a %d×%d matrix is not square", n, cols)
	}
	rows := framework.SparseRows{Start: make([]int, n+1)}
	for i := range n {
		for j := range n {
			if value := m.At(i, j)/2 + m.At(j, i)/2; value != 0 {
				rows.Column = append(rows.Column, int32(j))
				rows.Value = append(rows.Value, value)
			}
		}
		rows.Start[i+1] = len(rows.Column)
	}
	return NewCSR(rows)
}

// FromGraph returns the adjacency matrix of a gonum graph, and the ascending ids of the nodes that
// its rows stand for. Edges weigh 1 unless the graph is [graph.Weighted]. Loops are dropped. A pair
// joined in both directions has the mean of the two weights.
func FromGraph(g graph.Graph) (adjacency *CSR, ids []int64, err error) {
	if g == nil {
		return nil, nil, errors.New("a graph is needed")
	}
	for nodes := g.Nodes(); nodes.Next(); {
		ids = append(ids, nodes.Node().ID())
	}
	slices.Sort(ids)
	weight := func(_, _ int64) (float64, bool) { return 1, true }
	if weighted, ok := g.(graph.Weighted); ok {
		weight = weighted.Weight
	}
	var entries []Entry
	for i, from := range ids {
		first := len(entries)
		for neighbours := g.From(from); neighbours.Next(); {
			to := neighbours.Node().ID()
			w, _ := weight(from, to)
			if g.Edge(to, from) != nil {
				if to <= from { // a loop, or a pair that has been entered
					continue
				}
				back, _ := weight(to, from)
				w = w/2 + back/2
			}
			j, _ := slices.BinarySearch(ids, to)
			entries = append(entries, Entry{Row: int32(i), Column: int32(j), Value: w})
		}
		// A graph may list neighbours in another order each time.
		slices.SortFunc(entries[first:], func(a, b Entry) int { return int(a.Column - b.Column) })
	}
	adjacency, err = FromEntries(len(ids), entries)
	return adjacency, ids, err
}

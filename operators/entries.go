package operators

import (
	"fmt"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// Entry is an element of a symmetric matrix, or a weighted edge. Indices start at 0.
type Entry struct {
	Row, Column int32
	Value       float64
}

// FromEntries builds an n×n matrix in which each entry stands for both (Row, Column)
// and (Column, Row). Repeated entries add. From a list of edges it gives the adjacency matrix.
func FromEntries(n int, entries []Entry) (*CSR, error) {
	if n < 0 || n > MaxDim {
		return nil, fmt.Errorf("dimension %d is not from 0 to %d", n, MaxDim)
	}
	// next[i+1] is where row i's next entry goes, and so ends as the start of row i+1.
	next := memory.Make[int](n + 2)
	for _, e := range entries {
		if err := checkEntry(n, e); err != nil {
			return nil, err
		}
		next[int(e.Row)+2]++
		if e.Row != e.Column {
			next[int(e.Column)+2]++
		}
	}
	for i := range n {
		next[i+2] += next[i+1]
	}
	rows := framework.SparseRows{
		Start:  next[:n+1],
		Column: memory.Make[int32](next[n+1]),
		Value:  memory.Make[float64](next[n+1]),
	}
	place := func(row, column int32, value float64) {
		at := next[row+1]
		next[row+1]++
		rows.Column[at] = column
		rows.Value[at] = value
	}
	for _, e := range entries {
		place(e.Row, e.Column, e.Value)
		if e.Row != e.Column {
			place(e.Column, e.Row, e.Value)
		}
	}
	return wrapRows(rows), nil
}

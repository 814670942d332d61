package ranks

import (
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/distinct"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/operators"
)

// Balance divides the keys from first up to end so that each rank gets about as many ends of entries,
// judging by a sample.
func Balance(w *World, entries []operators.Entry, first, end int) Ranges {
	starts := w.Starts(len(entries))
	total := starts[w.Size]
	count := min(total, max(1<<15, 256*w.Size))
	sample := make([]float64, 2*count)
	for k := range count {
		if e := k*total/count - starts[w.Rank]; e >= 0 && e < len(entries) {
			sample[2*k], sample[2*k+1] = float64(entries[e].Row), float64(entries[e].Column)
		}
	}
	w.reduce(sample, false)
	slices.Sort(sample)
	ranges := Ranges{first}
	for rank := 1; rank < w.Size; rank++ {
		start := first + rank*(end-first)/w.Size
		if count > 0 {
			start = int(sample[rank*len(sample)/w.Size])
		}
		ranges = append(ranges, start)
	}
	return append(ranges, end)
}

// Route sends each entry to the owners of its two keys.
func Route(w *World, ranges Ranges, entries []operators.Entry) []operators.Entry {
	each := func(visit func(rank int, e operators.Entry)) {
		last := 0 // entries often come in order, so the last owner saves a search
		owner := func(key int32) int {
			if int(key) < ranges[last] || int(key) >= ranges[last+1] {
				last = ranges.owner(key)
			}
			return last
		}
		for _, e := range entries {
			a, b := owner(e.Row), owner(e.Column)
			visit(a, e)
			if b != a {
				visit(b, e)
			}
		}
	}
	counts := make([]int, w.Size)
	each(func(rank int, _ operators.Entry) { counts[rank]++ })
	outgoing := make([][]operators.Entry, w.Size)
	for rank, count := range counts {
		outgoing[rank] = memory.Grow(outgoing[rank], count)
	}
	each(func(rank int, e operators.Entry) { outgoing[rank] = append(outgoing[rank], e) })
	incoming, _ := Exchange(w, outgoing)
	return incoming
}

// Keys returns those of this rank, ascending: its whole range, or only those that the entries name.
func Keys(w *World, ranges Ranges, entries []operators.Entry, all bool) (keys []int32) {
	lo, hi := ranges[w.Rank], ranges[w.Rank+1]
	if all {
		keys = make([]int32, hi-lo)
		for i := range keys {
			keys[i] = int32(lo + i)
		}
		return keys
	}
	for _, e := range entries {
		for _, key := range [2]int32{e.Row, e.Column} {
			if int(key) >= lo && int(key) < hi {
				keys = append(keys, key)
			}
		}
	}
	keys, _ = distinct.Of(keys)
	return keys
}

// Assemble builds a matrix with a row for each of the keys, from routed entries that name each pair once.
// It overwrites them.
func Assemble(w *World, ranges Ranges, keys []int32, entries []operators.Entry) (*Matrix, error) {
	own := func(key int32) bool { return int(key) >= ranges[w.Rank] && int(key) < ranges[w.Rank+1] }
	_, rowOf := distinct.Of(keys)
	inner := entries[:0]
	var outer []operators.Entry
	var ghosts []int32
	for _, e := range entries {
		if !own(e.Row) {
			e.Row, e.Column = e.Column, e.Row
		}
		e.Row = rowOf(e.Row)
		switch {
		case e.Value == 0:
		case own(e.Column):
			e.Column = rowOf(e.Column)
			inner = append(inner, e)
		default:
			outer = append(outer, e)
			ghosts = append(ghosts, e.Column)
		}
	}
	ghosts, ghostOf := distinct.Of(ghosts)
	rows := outerRows(len(keys), outer, ghostOf)
	csr, err := operators.FromEntries(len(keys), inner)
	if err := w.Agree(err); err != nil {
		return nil, err
	}
	return newMatrix(newHalo(w, ranges, ghosts, rowOf), csr, rows), nil
}

// newRows makes room for some rows and entries.
func newRows(starts, entries int) framework.SparseRows {
	return framework.SparseRows{
		Start:  memory.Make[int](starts),
		Column: memory.Make[int32](entries),
		Value:  memory.Make[float64](entries),
	}
}

// outerRows sorts entries that join n own rows to the keys of ghosts into rows, by counting.
func outerRows(n int, outer []operators.Entry, ghostOf func(key int32) int32) framework.SparseRows {
	// The counts go two places on. Start[i+1] is then the cursor of row i, and ends as the start of row i + 1.
	rows := newRows(n+2, len(outer))
	for _, e := range outer {
		rows.Start[e.Row+2]++
	}
	for i := range n {
		rows.Start[i+2] += rows.Start[i+1]
	}
	for _, e := range outer {
		at := rows.Start[e.Row+1]
		rows.Start[e.Row+1]++
		rows.Column[at] = int32(n) + ghostOf(e.Column)
		rows.Value[at] = e.Value
	}
	rows.Start = rows.Start[:n+1]
	return rows
}

// Renumbered returns the matrix whose row i is row kept[i], with the outer entries divided by unit. The caller
// has done that for the inner part. Every boundary row must be kept. phases may be nil.
func (m *Matrix) Renumbered(inner *operators.CSR, kept []int32, unit float64, phases []int) *Matrix {
	ranges := Ranges(m.Starts(len(kept)))
	first := int32(ranges[m.Rank])
	keys := slices.Repeat([]int32{math.MaxInt32}, m.Dim())
	for i, row := range kept {
		keys[row] = first + int32(i)
	}
	keys = Extended(m.Halo, keys)
	ghosts, ghostOf := distinct.Of(keys[m.Dim():])
	outer := newRows(len(kept)+1, len(m.Outer.Column))
	outer.Column, outer.Value = outer.Column[:0], outer.Value[:0]
	for i, row := range kept {
		for e := m.Outer.Start[row]; e < m.Outer.Start[row+1]; e++ {
			outer.Column = append(outer.Column, int32(len(kept))+ghostOf(keys[m.Outer.Column[e]]))
			outer.Value = append(outer.Value, m.Outer.Value[e]/unit)
		}
		outer.Start[i+1] = len(outer.Column)
	}
	halo := newHalo(m.World, ranges, ghosts, func(key int32) int32 { return key - first })
	renumbered := newMatrix(halo, inner, outer)
	renumbered.Phases = phases
	if phases != nil {
		renumbered.divide(phases)
	}
	return renumbered
}

// Moved gives row i to the rank owners[i]. It also returns the index that each new row had before, ascending.
func (m *Matrix) Moved(owners []int32) (moved *Matrix, origins []int32, err error) {
	leaving := make([][]int32, m.Size)
	for i, owner := range owners {
		leaving[owner] = append(leaving[owner], int32(m.share.First+i))
	}
	origins, starts := Exchange(m.World, leaving)
	ranges := Ranges(m.Starts(len(origins)))
	// Each new owner tells each sender the first of the keys that its rows will have.
	firstKeys := make([][]int, m.Size)
	for rank := range firstKeys {
		firstKeys[rank] = []int{ranges[m.Rank] + starts[rank]}
	}
	next, _ := Exchange(m.World, firstKeys)
	keys := make([]int32, m.Dim())
	for i, owner := range owners {
		keys[i] = int32(next[owner])
		next[owner]++
	}
	keys = Extended(m.Halo, keys)
	var entries []operators.Entry
	for _, rows := range m.Parts() {
		for i := range m.Dim() {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				if other := keys[rows.Column[e]]; keys[i] <= other {
					entries = append(entries, operators.Entry{Row: keys[i], Column: other, Value: rows.Value[e]})
				}
			}
		}
	}
	moved, err = Assemble(m.World, ranges, Keys(m.World, ranges, nil, true), Route(m.World, ranges, entries))
	return moved, origins, err
}

package formats

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/operators"
)

// merged makes a graph from the lines of a file, reusing their memory. Without weights,
// repeats are one edge. With weights, repeats add, and the two directions are averaged.
func (r *edgeReader) merged(nodes Nodes, entries []operators.Entry, weighted bool) (*Graph, error) {
	sortByPair(entries, nodes.Len())
	g := &Graph{Nodes: nodes, Edges: entries[:0], Notes: r.notes}
	repeats, reversals := 0, 0
	for i := 0; i < len(entries); {
		pair := pairOf(entries[i])
		var sums [2]float64
		var lines [2]int
		for ; i < len(entries) && pairOf(entries[i]) == pair; i++ {
			direction := 0
			if entries[i].Row > entries[i].Column {
				direction = 1
			}
			sums[direction] += entries[i].Value
			lines[direction]++
		}
		edge := operators.Entry{Row: int32(pair >> 32), Column: int32(pair), Value: sums[0] + sums[1]}
		repeats += max(0, lines[0]-1) + max(0, lines[1]-1)
		if lines[0] > 0 && lines[1] > 0 {
			edge.Value = sums[0]/2 + sums[1]/2
			reversals++
		}
		switch {
		case !weighted:
			edge.Value = 1
		case math.IsInf(edge.Value, 0) || math.IsNaN(edge.Value):
			return nil, r.fault(0, "the weights between %s and %s add up to more than a float64 holds", nodes.ID(int(edge.Row)), nodes.ID(int(edge.Column)))
		}
		if edge.Row == edge.Column {
			g.Loops = append(g.Loops, edge)
		} else {
			g.Edges = append(g.Edges, edge)
		}
	}
	note := func(count int, what, ifWeighted string) {
		if !weighted {
			ifWeighted = "each pair is one edge"
		}
		if count > 0 {
			g.Notes = append(g.Notes, fmt.Sprintf("%d %s; %s", count, what, ifWeighted))
		}
	}
	note(repeats, "repeated line(s) were merged", "their weights add")
	note(reversals, "pair(s) given in both directions were merged", "each has the mean of the two weights")
	return g, nil
}

// pairOf packs the lower end of an edge above the higher one.
func pairOf(e operators.Entry) uint64 {
	return uint64(min(e.Row, e.Column))<<32 | uint64(max(e.Row, e.Column))
}

// sortByPair is a stable sort in linear time: by lower end, which most files have in order, then within each run.
func sortByPair(entries []operators.Entry, n int) {
	lower := func(e operators.Entry) int32 { return min(e.Row, e.Column) }
	ordered := true
	for i := 1; i < len(entries) && ordered; i++ {
		ordered = lower(entries[i-1]) <= lower(entries[i])
	}
	if !ordered {
		next := make([]int, n+1)
		for _, e := range entries {
			next[lower(e)+1]++
		}
		for i := range n {
			next[i+1] += next[i]
		}
		for _, e := range slices.Clone(entries) {
			entries[next[lower(e)]] = e
			next[lower(e)]++
		}
	}
	for len(entries) > 0 {
		length := 1
		for length < len(entries) && lower(entries[length]) == lower(entries[0]) {
			length++
		}
		sortRun(entries[:length])
		entries = entries[length:]
	}
}

func sortRun(run []operators.Entry) {
	if len(run) > 100 {
		slices.SortStableFunc(run, func(a, b operators.Entry) int { return cmp.Compare(pairOf(a), pairOf(b)) })
		return
	}
	// The lower ends are equal, so the sum of the ends orders the higher ones.
	key := func(e operators.Entry) uint32 { return uint32(e.Row) + uint32(e.Column) }
	for i := 1; i < len(run); i++ {
		entry, j := run[i], i
		for ; j > 0 && key(run[j-1]) > key(entry); j-- {
			run[j] = run[j-1]
		}
		run[j] = entry
	}
}

package formats

import (
	"math"

	"github.com/entrosdp/entrosdp/operators"
)

// merging is how the entries of a file become one for each pair.
type merging struct {
	// Without weights, repeats are one edge. With weights they add.
	weighted bool
	// bothHalves says that the format stores (i, j) and (j, i), which Meaning reconciles if they differ.
	bothHalves bool
	meaning    Meaning
	// counted is the first vertex whose pairs with higher ones go into the tally.
	counted int
}

// directions is all that a file says about a pair: from the lower end, and from the higher.
type directions struct {
	sums  [2]float64
	lines [2]int
}

func (d directions) differ() bool {
	return math.Abs(d.sums[0]-d.sums[1]) > 1e-12*math.Abs(d.sums[0])
}

// merged makes a graph from the entries of a file, reusing their memory.
func (s *source) merged(nodes Nodes, entries []operators.Entry, how merging) (*Graph, error) {
	g, t, err := s.merge(nodes, entries, how)
	if err != nil {
		return nil, err
	}
	s.noteMerges(how, t)
	g.Notes, g.Unsymmetric = s.notes, t[unequal] > 0
	return g, s.admit(0, int64(nodes.Len()), int64(len(g.Edges)))
}

// tally counts what was merged, in a form that processes can add up.
type tally [3]float64

const (
	repeats = iota
	reversals
	unequal
)

func (s *source) merge(nodes Nodes, entries []operators.Entry, how merging) (_ *Graph, t tally, _ error) {
	entries = sortByPair(entries, nodes.Len())
	g := &Graph{Nodes: nodes, Edges: entries[:0]}
	for i := 0; i < len(entries); {
		pair, d := pairOf(entries[i]), directions{}
		for ; i < len(entries) && pairOf(entries[i]) == pair; i++ {
			direction := uint32(entries[i].Column-entries[i].Row) >> 31
			if d.lines[direction]++; how.weighted || d.lines[direction] == 1 {
				d.sums[direction] += entries[i].Value
			}
		}
		edge := operators.Entry{Row: int32(pair >> 32), Column: int32(pair), Value: d.sums[0] + d.sums[1]}
		counts := 1.0
		if int(edge.Row) < how.counted {
			counts = 0
		}
		if d.lines[0] > 1 || d.lines[1] > 1 {
			t[repeats] += counts * float64(max(0, d.lines[0]-1)+max(0, d.lines[1]-1))
		}
		loop, both := edge.Row == edge.Column, d.lines[0] > 0 && d.lines[1] > 0
		if both || !loop && how.meaning == AsQuadraticForm {
			edge.Value, t[reversals] = d.sums[0]/2+d.sums[1]/2, t[reversals]+counts
		}
		if math.IsInf(edge.Value, 0) || math.IsNaN(edge.Value) {
			return nil, t, s.fault(0, "the weights between %s and %s add up to more than a float64 holds", nodes.ID(int(edge.Row)), nodes.ID(int(edge.Column)))
		}
		if how.bothHalves && !loop && d.differ() {
			if t[unequal] += counts; how.meaning == AsSymmetricMatrix {
				return nil, t, s.fault(0, "the matrix must be symmetric, and has %v at (%s, %s) but %v at (%[3]s, %[2]s)", d.sums[0], nodes.ID(int(edge.Row)), nodes.ID(int(edge.Column)), d.sums[1])
			}
		}
		if loop {
			g.Loops = append(g.Loops, edge)
		} else {
			g.Edges = append(g.Edges, edge)
		}
	}
	return g, t, nil
}

func (s *source) noteMerges(how merging, t tally) {
	repeats, reversals, unequal := int(t[repeats]), int(t[reversals]), int(t[unequal])
	adding, averaging := "their weights add", "each has the mean of the two weights"
	if !how.weighted {
		adding, averaging = "each pair is one edge", "each pair is one edge"
	}
	if repeats > 0 {
		s.note("%d repeated line(s) were merged; %s", repeats, adding)
	}
	switch {
	case !how.bothHalves && reversals > 0:
		s.note("%d pair(s) given in both directions were merged; %s", reversals, averaging)
	case unequal > 0 && how.meaning == AsQuadraticForm:
		s.note("the matrix is not symmetric at %d pair(s), and (Q + Qᵀ)/2 took its place", unequal)
	case unequal > 0:
		s.note("the matrix is not symmetric at %d pair(s); each is one edge, with the mean of the weights that are given", unequal)
	}
}

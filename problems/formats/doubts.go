package formats

import (
	"bytes"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/operators"
)

// Almost any table of two or three columns parses as an edge list. This file weighs whether it is one. What has the
// marks of something else is refused, and a reading that could well be wrong gets a note with the flag that changes it.

// noteDoubts looks at the first rows.
func (r *edgeReader) noteDoubts() {
	first := r.sample[0]
	isCSV := r.separator == ',' || r.separator == ';'
	if r.Header == "" && r.headings == "" && countsColumns(first) && (len(first) == 3 || len(first) == 2 && isCSV) {
		r.note("line %d, %s, was read as an edge; if it is the header that pandas writes, pass --header yes",
			r.rows[0].number, excerpt(r.rows[0].text))
	}
	isMoment := func(fields [][]byte) bool {
		seconds, whole := wholeNumber(fields[len(fields)-1])
		return len(fields) == 3 && (isYear(fields[2]) || whole && seconds > 5e8 && seconds < 25e8)
	}
	if r.headings == "" && r.all(func(fields [][]byte) bool { return len(fields) > 0 && isMoment(fields) }) {
		r.note("the third column was read as weights, though it looks like dates; a header such as source,target,date leaves it out")
	}
}

func (t *edgeLayout) all(holds func(fields [][]byte) bool) bool {
	return !slices.ContainsFunc(t.sample, func(fields [][]byte) bool { return !holds(fields) })
}

// looksLikeCOO reports whether the first lines are as dimod writes them when it is not asked for its header.
func (r *edgeReader) looksLikeCOO() bool {
	return r.headings == "" && r.all(func(fields [][]byte) bool {
		if len(fields) != 3 {
			return false
		}
		ends, whole := wholeNumbers(fields[:2])
		_, decimals, _ := bytes.Cut(fields[2], []byte("."))
		return whole && ends[0] <= ends[1] && len(decimals) == 6
	})
}

// checkIsGraph refuses a table of measurements or results, whose columns have no ids in common.
// The edges are in the order of the file.
func (r *edgeReader) checkIsGraph(nodes Nodes, edges []operators.Entry) error {
	const fewestRows = 3
	if len(nodes.names) == 0 || len(edges) < fewestRows || r.namedEnds || r.attributes || r.fieldLines > 0 {
		return nil
	}
	use := countUses(nodes.Len(), edges)
	if r.Header == "" && r.headings == "" && use.opensAlone && countNumbers(r.sample[0]) == 0 {
		r.note("line %d, %s, was read as an edge, and its ids are in no other; if it is a header, pass --header yes",
			r.rows[0].number, excerpt(r.rows[0].text))
	}
	var fractions, numbers [2]int
	for _, row := range r.rows {
		for c, id := range endsOf(r.splitEdge(nil, row.text)) {
			if value, err := parseNumber(id, r.separator); err == nil {
				numbers[c]++
				if value != math.Trunc(value) {
					fractions[c]++
				}
			}
		}
	}
	hasFractions := 2*max(fractions[0], fractions[1]) > len(r.rows)
	hasValueForEachName := numbers[0] == 0 && numbers[1] == len(r.rows) && use.distinct[0] == len(edges)
	const advice = "this looks like a table of measurements or results, and not like a graph: %s (if it is one, pass --format edgelist)"
	switch {
	case !r.guessed:
	case hasFractions && 10*use.shared < min(use.distinct[0], use.distinct[1]):
		return r.fault(r.rows[0].number, advice, "its ids would be decimal fractions")
	case hasValueForEachName && use.shared == 0:
		return r.fault(r.rows[0].number, advice, "it gives each name one number")
	case hasFractions:
		r.note("the decimal fractions in the first two columns were read as ids; for coordinates, embed and cluster take --points")
	}
	return nil
}

// uses says how the ids are spread over the two columns of the ends.
type uses struct {
	distinct [2]int
	shared   int // by both
	// opensAlone says that the ends of the first edge are in no other, which is rare among the edges.
	opensAlone bool
}

func countUses(n int, edges []operators.Entry) (u uses) {
	counts := make([][2]uint8, n) // up to 2
	for _, e := range edges {
		counts[e.Row][0] = min(2, counts[e.Row][0]+1)
		counts[e.Column][1] = min(2, counts[e.Column][1]+1)
	}
	for _, count := range counts {
		u.distinct[0] += int(min(1, count[0]))
		u.distinct[1] += int(min(1, count[1]))
		u.shared += int(min(1, count[0], count[1]))
	}
	isAlone := func(e operators.Entry) bool {
		return counts[e.Row] == [2]uint8{1, 0} && counts[e.Column] == [2]uint8{0, 1}
	}
	alone := 0
	for _, e := range edges {
		if isAlone(e) {
			alone++
		}
	}
	u.opensAlone = isAlone(edges[0]) && 2*alone < len(edges)
	return u
}

// firstEdgeFitsAsHeader reports whether the first edge of a list reads just as well as a header "n m".
func firstEdgeFitsAsHeader(edges []operators.Entry) bool {
	n, m := edges[0].Row, edges[0].Column
	if int(m) != len(edges)-1 || n < 3 {
		return false
	}
	reachesLast := false // whether the ids count from 0 or from 1
	for _, e := range edges[1:] {
		isNamed := min(e.Row, e.Column) < 0
		higher := max(e.Row, e.Column)
		if isNamed || higher > n {
			return false
		}
		reachesLast = reachesLast || higher >= n-1
	}
	return reachesLast || m >= 2
}

package formats

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The header of an edge list tells which columns hold the ends and the weight. An index or id in front is no data.
// A column that is headed as a weight is the weight. Otherwise the third is, unless its heading says that it is a
// date or an id, or it holds text.

// endColumns returns the columns whose headings are words for the ends of an edge.
func endColumns(header [][]byte) (columns []int) {
	for c, heading := range header {
		if namesEnd(heading) {
			columns = append(columns, c)
		}
	}
	return columns
}

// pairedColumns returns the first two neighbours whose headings are a pair, like i and j, or gene_a and gene_b.
func pairedColumns(header [][]byte) []int {
	for c := range len(header) - 1 {
		first, second := strings.ToLower(string(header[c])), strings.ToLower(string(header[c+1]))
		if isPairOf(indexPairs, first, second) || twinStem(header[c], header[c+1]) != "" {
			return []int{c, c + 1}
		}
	}
	return nil
}

// isHeader reports whether a line names columns, judging by its words alone.
func isHeader(fields [][]byte) bool {
	namesBothEnds := len(endColumns(fields)) >= 2
	hasIndexColumn := len(fields) > 2 && len(fields[0]) == 0 // as pandas and R write it
	if countNumbers(fields) > 0 {
		return namesBothEnds && !slices.ContainsFunc(fields, isNumberButNoYear) || hasIndexColumn && countsColumns(fields[1:])
	}
	hasIDColumn := len(fields) > 3 && namesIDs(string(fields[0]))
	endsInWeight := len(fields) == 3 && namesWeight(fields[2])
	return namesBothEnds || hasIndexColumn || hasIDColumn || endsInWeight || lacksAnEnd(fields)
}

func isNumberButNoYear(field []byte) bool { return isNumber(field) && !isYear(field) }

// countsColumns reports whether the fields are 0, 1, 2 and so on, as pandas heads columns that have no names.
func countsColumns(fields [][]byte) bool {
	for c, field := range fields {
		if string(field) != strconv.Itoa(c) {
			return false
		}
	}
	return true
}

// isTwinHeader reports whether the first row names the ends as twins do, with a stem that no id below it has.
func isTwinHeader(sample [][][]byte) bool {
	header := sample[0]
	ends := pairedColumns(header)
	if ends == nil || len(sample) < 2 || slices.ContainsFunc(header, isNumberButNoYear) {
		return false
	}
	stem := twinStem(header[ends[0]], header[ends[1]])
	if stem == "" {
		return len(header) > 3
	}
	hasStem := func(id []byte) bool { return slices.Contains(wordsOf(string(id)), stem) }
	return !slices.ContainsFunc(sample[1:], func(row [][]byte) bool { return slices.ContainsFunc(row, hasStem) })
}

func lacksAnEnd(header [][]byte) bool {
	return len(header) == 2 && namesEnd(header[0]) && saysWeight(header[1])
}

// chooseColumns reads the header above the sample. It leaves t.columns nil if they are the usual ones.
func (t *edgeLayout) chooseColumns(l *lines, at line, header [][]byte) error {
	if lacksAnEnd(header) {
		return l.fault(at.number, "the header %s has only one end of an edge: a column is missing", excerpt(at.text))
	}
	rows := make([][][]byte, len(t.rows))
	for i, row := range t.rows {
		rows[i] = splitKeeping(nil, row.text, t.separator, max(2, len(header)))
	}
	ends := endColumns(header)
	if len(ends) < 2 {
		ends = pairedColumns(header)
	}
	t.namedEnds = len(ends) == 2
	// Three columns of the user's own names may as well be an id, another id and a weight.
	hasIndex := len(header) > 2 && namesIDs(string(header[0])) && !slices.Contains(ends, 0) &&
		(t.namedEnds || len(header) > 3 || len(header[0]) == 0 || bytes.HasPrefix(header[0], []byte("Unnamed")))
	first := 0
	if hasIndex {
		first = 1
	}
	switch width := len(header) - first; {
	case !t.namedEnds && !hasIndex && width > medianWidth(rows), width < 2: // a title
		return nil
	case !t.namedEnds && (width > 3 || len(ends) > 2):
		return l.fault(at.number,
			"the header %s does not tell the two ends of an edge: name those columns source and target", excerpt(at.text))
	case !t.namedEnds:
		ends = []int{first, first + 1}
	}
	weight := t.weightColumn(l, header, ends, first, rows)
	t.headings = fmt.Sprintf("the ends in %q and %q", header[ends[0]], header[ends[1]])
	if weight >= 0 {
		t.headings += fmt.Sprintf(", and the weights in %q", header[weight])
		ends = append(ends, weight)
	}
	if !slices.Equal(ends, []int{0, 1, 2}[:min(3, len(header))]) || len(header) > 3 {
		t.columns = ends
	}
	if weight >= 0 && (t.columns != nil || !saysWeight(header[weight])) {
		l.note("the edges are in the columns %q and %q, and their weights in %q", header[ends[0]], header[ends[1]], header[weight])
	}
	return nil
}

// weightColumn returns that of the weights, or −1 with a note. The columns before first are an index.
func (t *edgeLayout) weightColumn(l *lines, header [][]byte, ends []int, first int, rows [][][]byte) int {
	var others []int
	for c := first; c < len(header); c++ {
		if !slices.Contains(ends, c) {
			others = append(others, c)
		}
	}
	for _, isWeight := range []func([]byte) bool{saysWeight, namesWeight} {
		if k := slices.IndexFunc(others, func(c int) bool { return isWeight(header[c]) }); k >= 0 {
			return others[k]
		}
	}
	var why string
	switch {
	case len(others) == 0:
		return -1
	case len(others) > 1 || others[0] < ends[1]:
		why = "no column is named weight"
	case namesDate(string(header[others[0]])) || namesIDs(string(header[others[0]])):
		why = fmt.Sprintf("%q is the heading of a date, a time or an id; the heading weight would make it one", header[others[0]])
	case !numericColumns(rows, len(header))[others[0]] && medianWidth(rows) == len(header) && t.namedEnds:
		why = fmt.Sprintf("the column %q holds text", header[others[0]])
	default:
		return others[0]
	}
	l.note("the edges are in the columns %q and %q, and have no weights, as %s", header[ends[0]], header[ends[1]], why)
	return -1
}

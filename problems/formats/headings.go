package formats

import (
	"slices"
	"strings"
)

// The header of an edge list is known by the words that programs and people give its columns, in any letter case.

var (
	endWords = []string{
		"source", "target", "src", "dst", "dest", "destination", "from", "to",
		"head", "tail", "start", "end", "origin", "u", "v",
	}
	vertexWords = []string{"node", "vertex", "id"}
	// endMarks name an end only beside one of the vertexWords, as in node1.
	endMarks    = []string{"1", "2", "a", "b"}
	weightWords = []string{"weight", "w", "value", "cost", "length", "count", "capacity"}

	wordBreaks = strings.NewReplacer(" ", "", "_", "", "-", "", ".", "")
)

// namesEnd reports whether a field is a usual heading for an end of an edge, like Source or FromNodeId.
func namesEnd(field []byte) bool {
	word := wordBreaks.Replace(strings.ToLower(string(field)))
	bare := word
	for _, vertex := range vertexWords {
		bare = strings.Replace(bare, vertex, "", 1)
	}
	return slices.Contains(endWords, bare) || bare != word && slices.Contains(endMarks, bare)
}

func namesWeight(field []byte) bool {
	return slices.Contains(weightWords, strings.ToLower(string(field)))
}

func saysWeight(field []byte) bool { return strings.EqualFold(string(field), "weight") }

// endColumns returns the columns that a header gives to the ends of an edge.
func endColumns(header [][]byte) (columns []int) {
	for c, heading := range header {
		if namesEnd(heading) {
			columns = append(columns, c)
		}
	}
	return columns
}

// isHeader reports whether a line names columns, judging by its words alone.
func isHeader(fields [][]byte) bool {
	if countNumbers(fields) > 0 {
		return false
	}
	namesBothEnds := len(endColumns(fields)) >= 2
	hasIndexColumn := len(fields) > 2 && len(fields[0]) == 0 // as pandas and R write it
	endsInWeight := len(fields) == 3 && namesWeight(fields[2])
	return namesBothEnds || hasIndexColumn || endsInWeight || lacksAnEnd(fields)
}

func lacksAnEnd(header [][]byte) bool {
	return len(header) == 2 && namesEnd(header[0]) && saysWeight(header[1])
}

// edgeColumns returns the columns of the two ends and of any weight, if the header has more columns than
// an edge needs or has them in another order. It returns nil if the columns are the usual ones.
func (l *lines) edgeColumns(at line, header [][]byte) ([]int, error) {
	ends := endColumns(header)
	switch {
	case lacksAnEnd(header):
		return nil, l.fault(at.number, "the header %s has only one end of an edge: a column is missing", excerpt(at.text))
	case len(header) < 3 || len(header) == 3 && slices.Equal(ends, []int{0, 1}):
		return nil, nil
	case len(ends) < 2 && len(header[0]) > 0: // a title, or names of the user's own
		return nil, nil
	case len(ends) != 2:
		return nil, l.fault(at.number,
			"the header %s does not tell the two ends of an edge: name those columns source and target", excerpt(at.text))
	}
	from, to := header[ends[0]], header[ends[1]]
	weight := slices.IndexFunc(header, saysWeight)
	if weight < 0 {
		weight = slices.IndexFunc(header, namesWeight)
	}
	if weight < 0 {
		l.note("the edges are in the columns %q and %q, and have no weights, as no column is named weight", from, to)
		return ends, nil
	}
	l.note("the edges are in the columns %q and %q, and their weights in %q", from, to, header[weight])
	return append(ends, weight), nil
}

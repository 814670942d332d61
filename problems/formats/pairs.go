package formats

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Labels and solutions come as tables that give each id a value. Such a table has often been joined with other data,
// so a header may put the two in any columns: that of the ids has one of the idHeadings, and that of the values has
// a heading which contains a word for their kind. Without such a header they are the first two columns.

var (
	idHeadings = []string{"id", "node", "vertex", "variable", "nodeid", "node_id", "node id"}
	// Messages call the values by the first word of their list.
	labelWords    = []string{"label", "class", "cluster", "community", "group", "category", "truth"}
	solutionWords = []string{"side", "spin", "value"}
)

// pairLayout is that of a table that gives each id a value.
type pairLayout struct {
	separator byte
	header    [][]byte // nil if none names the columns
	id, value int      // columns of the header
}

// split appends the id of a row and its value, if it has one. A row that is too long for its table stays whole.
func (p pairLayout) split(fields [][]byte, text []byte) [][]byte {
	if p.header == nil {
		return split(fields, text, p.separator)
	}
	fields = splitKeeping(fields, text, p.separator, len(p.header))
	if len(fields) > len(p.header) {
		return fields
	}
	fields = append(fields, make([][]byte, len(p.header)-len(fields))...)
	fields[0], fields[1] = fields[p.id], fields[p.value]
	if len(fields[1]) == 0 {
		return fields[:1]
	}
	return fields[:2]
}

// namedPairs consumes the lines down to a header that has a column of ids, and one with any of the words in its
// heading. If there is no such header, it consumes nothing.
func (l *lines) namedPairs(words []string) (pairLayout, error) {
	head := l.peek(preambleLines + 1)
	for i := range len(head) - 1 {
		at, below := head[i], head[i+1]
		for _, separator := range []byte{';', '\t', ','} {
			header := splitKeeping(nil, at.text, separator, math.MaxInt)
			ids, values := pairColumns(header, words)
			if len(ids) == 0 || len(values) == 0 || bytes.IndexByte(below.text, separator) < 0 {
				continue
			}
			if len(ids) > 1 || len(values) > 1 {
				return pairLayout{}, l.fault(at.number, "the header %s leaves open which two columns are meant: "+
					"keep only that of the ids and that of the %ss", excerpt(at.text), words[0])
			}
			p := pairLayout{separator: separator, header: header, id: ids[0], value: values[0]}
			if len(header) > 2 {
				l.note("the ids of %s are in the column %q, and the %ss in %q",
					l.name, header[p.id], words[0], header[p.value])
			}
			l.peeked = l.peeked[i+1:]
			return p, nil
		}
	}
	return pairLayout{}, nil
}

// pairColumns returns all columns whose headings could be that of the ids, and all that could be that of the values.
func pairColumns(header [][]byte, words []string) (ids, values []int) {
	for c, field := range header {
		heading := strings.ToLower(string(field))
		switch {
		case slices.Contains(idHeadings, heading):
			ids = append(ids, c)
		case len(values) > 0 && heading == fmt.Sprintf("%s_%d", bytes.ToLower(header[values[0]]), c-values[0]+1):
			// This is one of the further columns of an [Assignment].
		case slices.ContainsFunc(words, func(word string) bool { return strings.Contains(heading, word) }):
			values = append(values, c)
		}
	}
	return ids, values
}

// pairSeparator picks the one that cuts the most lines into an id and a number.
func pairSeparator(sample []line) byte {
	best, bestScore := byte(','), 0
	for _, separator := range []byte{',', ';', '\t', whitespace} {
		score := 0
		for _, at := range sample {
			if isIDAndNumber(split(nil, at.text, separator)) {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}

func isIDAndNumber(fields [][]byte) bool { return len(fields) == 2 && isNumber(fields[1]) }

package formats

import (
	"bytes"
	"math"
	"slices"
	"strings"
)

var (
	idHeadings    = []string{"id", "node", "vertex", "variable", "nodeid", "node_id", "node id"}
	labelWords    = []string{"label", "class", "cluster", "community", "group", "category", "truth"}
	solutionWords = []string{"side", "spin", "value"}
)

// pairs is the layout of a table that gives each id a value.
type pairs struct {
	separator byte
	header    [][]byte // nil if none names the columns, which are then the first two
	id, value int
}

// split appends the id of a row and its value, if it has one. A row that is too long for its table stays whole.
func (p pairs) split(fields [][]byte, text []byte) [][]byte {
	if p.header == nil {
		return split(fields, text, p.separator)
	}
	if fields = splitUpTo(fields, text, p.separator, len(p.header)); len(fields) > len(p.header) {
		return fields
	}
	fields = append(fields, make([][]byte, len(p.header)-len(fields))...)
	fields[0], fields[1] = fields[p.id], fields[p.value]
	return fields[:1+min(1, len(fields[1]))]
}

// namedPairs consumes the lines down to a header that has a column of ids, and one with any of the words in its
// heading. If there is no such header, it consumes nothing.
func (l *lines) namedPairs(words []string) (pairs, error) {
	head := l.peek(preambleLines + 1)
	for i, at := range head[:max(0, len(head)-1)] {
		for _, separator := range []byte{';', '\t', ','} {
			p := pairs{separator: separator, header: splitUpTo(nil, at.text, separator, math.MaxInt)}
			ids, values := p.candidates(words)
			if len(ids) == 0 || len(values) == 0 || bytes.IndexByte(head[i+1].text, separator) < 0 {
				continue
			}
			if len(ids) > 1 || len(values) > 1 {
				return pairs{}, l.fault(at.number, "the header %s leaves open which two columns are meant: keep only that of the ids and that of the %ss", excerpt(at.text), words[0])
			}
			if p.id, p.value = ids[0], values[0]; len(p.header) > 2 {
				l.note("the ids of %s are in the column %q, and the %ss in %q", l.name, p.header[p.id], words[0], p.header[p.value])
			}
			l.peeked = l.peeked[i+1:]
			return p, nil
		}
	}
	return pairs{}, nil
}

func (p pairs) candidates(words []string) (ids, values []int) {
	for c, field := range p.header {
		heading := strings.ToLower(string(field))
		if slices.Contains(idHeadings, heading) {
			ids = append(ids, c)
		} else if slices.ContainsFunc(words, func(word string) bool { return strings.Contains(heading, word) }) {
			values = append(values, c)
		}
	}
	return ids, values
}

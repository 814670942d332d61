package formats

import (
	"cmp"
	"slices"

	"github.com/entrosdp/entrosdp/operators"
)

// edgeReader reads the formats that have one edge on a line.
type edgeReader struct {
	*lines
	layout
	guessed bool // the format was told by content
	fields  [][]byte
}

// quickEdge reads the common line: two plain numbers and perhaps a weight. It leaves all others to slowEdge.
func (r *edgeReader) quickEdge(text []byte) (edge operators.Entry, weighted, ok bool) {
	var length int
	if edge.Row, length = leadingNumber(text); length == 0 || length == len(text) || text[length] != r.separator {
		return edge, false, false
	}
	text = text[length+1:]
	if edge.Column, length = leadingNumber(text); length == len(text) {
		edge.Value = 1
		return edge, false, length > 0
	}
	if length == 0 || length+1 == len(text) || text[length] != r.separator {
		return edge, false, false
	}
	text = text[length+1:]
	digits, sign := text, 1.0
	if text[0] == '-' {
		digits, sign = text[1:], -1
	}
	if whole, length := leadingNumber(digits); length > 0 && length == len(digits) {
		edge.Value = sign * float64(whole)
		return edge, true, true
	}
	value, err := parseWeight(text, r.separator)
	edge.Value = value
	return edge, true, err == nil && (r.separator != ',' || !slices.Contains(text, ','))
}

// slowEdge leaves the ends of an edge in r.fields, and returns its weight.
func (r *edgeReader) slowEdge(at line) (weight float64, weighted bool, err error) {
	if err := r.checkQuotes(at, r.separator); err != nil {
		return 0, false, err
	}
	literal := 2
	for _, c := range r.columns {
		literal = max(literal, c+1)
	}
	r.fields = splitUpTo(r.fields[:0], at.text, r.separator, literal)
	if len(r.fields) == 1 && r.separator == '\t' {
		r.fields = split(r.fields[:0], at.text, whitespace)
	}
	if r.columns != nil {
		var chosen [3][]byte
		for i, c := range r.columns {
			if c < len(r.fields) {
				chosen[i] = r.fields[c]
			}
		}
		r.fields = append(r.fields[:0], chosen[:2+min(1, len(chosen[2]))]...)
	}
	switch {
	case len(r.fields) > 3 && r.guessed && countNumbers(r.fields) > 3:
		return 0, false, r.fault(at.number, "expected two ids and an optional weight, found %d fields in %s (for a full matrix, pass --format dense)", len(r.fields), excerpt(at.text))
	case len(r.fields) < 2 || len(r.fields) > 3:
		return 0, false, r.fault(at.number, "expected two ids and an optional weight, found %d field(s) in %s", len(r.fields), excerpt(at.text))
	case len(r.fields[0]) == 0 || len(r.fields[1]) == 0:
		return 0, false, r.fault(at.number, "an id is empty in %s", excerpt(at.text))
	case len(r.fields) == 2:
		return 1, false, nil
	}
	if weight, err = parseWeight(r.fields[2], r.separator); err != nil {
		return 0, false, r.fault(at.number, "the weight %s %v", excerpt(r.fields[2]), err)
	}
	return weight, true, nil
}

// hint is for a fault that may be due to a wrong guess at the format.
func (r *edgeReader) hint() string {
	if r.guessed {
		return " (if the file is an edge list, pass --format edgelist)"
	}
	return ""
}

func (r *edgeReader) gsetHeader() (n, m int64, err error) {
	header, _ := r.next()
	n, m, ok := counts(r.sample[0])
	if !ok {
		return 0, 0, r.fault(header.number, "expected the counts of vertices and edges, found %s", excerpt(header.text))
	}
	return n, m, r.admitHeader(header.number, n, m)
}

// gsetEdge returns the ends as the file has them, from 1 to n.
func (r *edgeReader) gsetEdge(at line, n int64) (edge operators.Entry, weighted bool, err error) {
	edge, weighted, ok := r.quickEdge(at.text)
	if !ok || edge.Row < 1 || edge.Column < 1 || int64(max(edge.Row, edge.Column)) > n {
		if edge.Value, weighted, err = r.slowEdge(at); err != nil {
			return edge, false, err
		}
		var ends [2]int64
		for i := range ends {
			if ends[i], ok = wholeNumber(r.fields[i]); !ok || ends[i] < 1 || ends[i] > n {
				return edge, false, r.fault(at.number, "the vertex %s is not a whole number from 1 to %d%s", excerpt(r.fields[i]), n, r.hint())
			}
		}
		edge.Row, edge.Column = int32(ends[0]), int32(ends[1])
	}
	if !weighted && (r.guessed || len(r.sample[1]) > 2) {
		return edge, false, r.fault(at.number, "the edge %s has no weight; is the file cut off?%s", excerpt(at.text), r.hint())
	}
	return edge, weighted, nil
}

func (r *edgeReader) gset() (*Graph, error) {
	header := r.peek(1)[0]
	n, m, err := r.gsetHeader()
	if err != nil {
		return nil, err
	}
	var edges []operators.Entry
	for at, ok := r.next(); ok; at, ok = r.next() {
		edge, _, err := r.gsetEdge(at, n)
		if err != nil {
			return nil, err
		}
		if edges, ok = r.withRoom(edges, n, m); ok {
			edges = append(edges, operators.Entry{Row: edge.Row - 1, Column: edge.Column - 1, Value: edge.Value})
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	if int64(len(edges)) != m {
		return nil, r.fault(header.number, "the header promises %d edges, and the file holds %d%s", m, len(edges), r.hint())
	}
	return r.merged(Nodes{numbered: int(n)}, edges, merging{weighted: m == 0 || len(r.sample[1]) > 2})
}

// listedEdge returns the codes of the ends.
func (r *edgeReader) listedEdge(at line, ids *idTable) (edge operators.Entry, weighted bool, err error) {
	edge, weighted, ok := r.quickEdge(at.text)
	if ok && r.columns == nil {
		return edge, weighted, nil
	}
	if edge.Value, weighted, err = r.slowEdge(at); err == nil {
		edge.Row, edge.Column = ids.code(r.fields[0]), ids.code(r.fields[1])
	}
	return edge, weighted, err
}

func (r *edgeReader) edgeList() (*Graph, error) {
	var edges []operators.Entry
	ids, bare, firstBare, firstLine := idTable{}, 0, 0, r.peek(1)[0].number
	for at, ok := r.next(); ok; at, ok = r.next() {
		edge, weighted, err := r.listedEdge(at, &ids)
		if err != nil {
			return nil, err
		}
		if edges, ok = r.withRoom(edges, int64(len(ids.names)), 0); !ok {
			break
		}
		if edges = append(edges, edge); !weighted {
			bare, firstBare = bare+1, cmp.Or(firstBare, at.number)
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	anyWeight := bare < len(edges)
	if anyWeight && bare > 0 {
		r.note("%d line(s) have no weight and were given 1; the first is line %d", bare, firstBare)
	}
	if r.guessed && r.columns == nil && !r.attributes && !anyWeight && startsWithCounts(edges) {
		return nil, r.fault(firstLine, "this line could be an edge or the counts of vertices and edges: pass --format edgelist or --format gset")
	}
	ids.noteLookalikes(r.source)
	return r.merged(ids.renumber(edges), edges, merging{weighted: anyWeight})
}

// startsWithCounts reports whether the first edge of a list reads just as well as a header "n m".
func startsWithCounts(edges []operators.Entry) bool {
	n, m, reached := edges[0].Row, edges[0].Column, false
	if int(m) != len(edges)-1 || n < 3 {
		return false
	}
	for _, e := range edges[1:] {
		if min(e.Row, e.Column) < 0 || max(e.Row, e.Column) > n {
			return false
		}
		reached = reached || max(e.Row, e.Column) >= n-1
	}
	return reached || m >= 2
}

package formats

import (
	"cmp"

	"github.com/entrosdp/entrosdp/operators"
)

// dimacsKind returns the letter that opens a line, in lower case, or 0 if it has none.
func dimacsKind(fields [][]byte) byte {
	if len(fields) == 0 || len(fields[0]) != 1 {
		return 0
	}
	return fields[0][0] | 0x20
}

// problemLine reads up to the line "p NAME n m".
func (l *lines) problemLine() (at line, n, m int64, ok bool) {
	for titles := 0; titles <= preambleLines; {
		if at, ok = l.next(); !ok {
			break
		}
		fields := split(nil, at.text, whitespace)
		if dimacsKind(fields) == 'p' && len(fields) == 4 {
			n, m, ok = counts(fields[2:])
			return at, n, m, ok
		}
		if at.text[0]|0x20 != 'c' {
			titles++
		}
	}
	return at, 0, 0, false
}

func (l *lines) opensDIMACS() bool {
	_, _, _, ok := l.problemLine()
	return ok
}

func (l *lines) dimacs() (*Graph, error) {
	header, n, m, ok := l.problemLine()
	if !ok {
		return nil, cmp.Or(l.err, l.fault(header.number, "expected a line like \"p edge 100 250\", with the counts of vertices and edges"))
	}
	if err := l.admitHeader(header.number, n, m); err != nil {
		return nil, err
	}
	var edges []operators.Entry
	var fields [][]byte
	weighted, skipped := 0, 0
	for at, ok := l.next(); ok; at, ok = l.next() {
		switch fields = split(fields[:0], at.text, whitespace); dimacsKind(fields) {
		case 'c':
		case 'n', 'v', 'd', 'x':
			skipped++
		case 'e', 'a':
			edge, err := l.dimacsEdge(at, fields[1:], n)
			if err != nil {
				return nil, err
			}
			if edges, ok = l.withRoom(edges, n, m); ok {
				edges, weighted = append(edges, edge), weighted+len(fields)-3
			}
		default:
			if at.text[0] != 'c' {
				return nil, l.fault(at.number, "expected a line that starts with e, a, n or c, found %s", excerpt(at.text))
			}
		}
	}
	if l.err != nil {
		return nil, l.err
	}
	if skipped > 0 {
		l.note("%d line(s) about vertices, such as their weights, were skipped", skipped)
	}
	if weighted > 0 && weighted < len(edges) {
		l.note("%d line(s) have no weight and were given 1", len(edges)-weighted)
	}
	g, err := l.merged(Nodes{numbered: int(n)}, edges, merging{weighted: weighted > 0})
	// Files that list each edge in both directions count it once or twice.
	if count := int64(len(edges)); err == nil && count != m && (count != 2*m || int64(len(g.Edges)+len(g.Loops)) != m) {
		return nil, l.fault(header.number, "the header promises %d edges, and the file holds %d", m, count)
	}
	return g, err
}

func (l *lines) dimacsEdge(at line, fields [][]byte, n int64) (edge operators.Entry, err error) {
	if len(fields) < 2 || len(fields) > 3 {
		return edge, l.fault(at.number, "expected two vertices and an optional weight, found %s", excerpt(at.text))
	}
	if edge.Value = 1; len(fields) == 3 {
		if edge.Value, err = parseWeight(fields[2], whitespace); err != nil {
			return edge, l.fault(at.number, "the weight %s %v", excerpt(fields[2]), err)
		}
	}
	if edge.Row, err = l.index(at, fields[0], n); err == nil {
		edge.Column, err = l.index(at, fields[1], n)
	}
	return edge, err
}

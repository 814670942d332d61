package formats

import (
	"cmp"

	"github.com/entrosdp/entrosdp/operators"
)

// In the files of the DIMACS challenges a letter, in either case, opens each line: c a comment, p the problem
// line "p NAME n m", and e an edge or a an arc, with vertices from 1 to n and perhaps a weight. Arcs are taken
// as edges. Lines about vertices (n, v, d and x) are skipped with a note.

// lowerLetter returns an ASCII letter in lower case. It makes no other byte a letter.
func lowerLetter(b byte) byte { return b | 0x20 }

// dimacsKind returns the letter that opens a line, in lower case, or 0 if it has none.
func dimacsKind(fields [][]byte) byte {
	if len(fields) == 0 || len(fields[0]) != 1 {
		return 0
	}
	return lowerLetter(fields[0][0])
}

// problemLine reads up to the line "p NAME n m", past any comments and a short title.
func (l *lines) problemLine() (at line, n, m int64, ok bool) {
	for titles := 0; titles <= preambleLines; {
		at, ok = l.next()
		if !ok {
			break
		}
		fields := split(nil, at.text, whitespace)
		if dimacsKind(fields) == 'p' && len(fields) == 4 {
			n, m, ok = headerCounts(fields[2:])
			return at, n, m, ok
		}
		if lowerLetter(at.text[0]) != 'c' {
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
		const expected = `expected a line like "p edge 100 250", with the counts of vertices and edges`
		return nil, cmp.Or(l.err, l.fault(header.number, expected))
	}
	if err := l.admitHeader(header.number, n, m); err != nil {
		return nil, err
	}
	edges, anyWeight, err := l.dimacsEdges(n, m)
	if err != nil {
		return nil, err
	}
	l.layout = "a DIMACS file"
	g, err := l.merged(Numbered(1, int(n)), edges, mergeRules{weighted: anyWeight})
	if err != nil {
		return g, err
	}
	// Files that list each edge in both directions count it once or twice.
	count := int64(len(edges))
	listedTwice := count == 2*m && int64(len(g.Edges)+len(g.Loops)) == m
	if count != m && !listedTwice {
		return nil, l.fault(header.number, "the header promises %d edges, and the file holds %d", m, count)
	}
	return g, nil
}

// dimacsEdges reads all that follows the problem line.
func (l *lines) dimacsEdges(n, m int64) (edges []operators.Entry, anyWeight bool, err error) {
	var fields [][]byte
	var weighted, skipped int
	for at, ok := l.next(); ok; at, ok = l.next() {
		fields = split(fields[:0], at.text, whitespace)
		switch dimacsKind(fields) {
		case 'c':
		case 'n', 'v', 'd', 'x':
			skipped++
		case 'e', 'a':
			edge, err := l.dimacsEdge(at, fields[1:], n)
			if err != nil {
				return nil, false, err
			}
			edges, ok = l.withRoom(edges, n, m)
			if ok {
				edges = append(edges, edge)
			}
			if len(fields) == 4 {
				weighted++
			}
		default:
			if at.text[0] != 'c' { // a comment needs no space after its letter
				return nil, false, l.fault(at.number, "expected a line that starts with e, a, n or c, found %s",
					excerpt(at.text))
			}
		}
	}
	if skipped > 0 {
		l.note("%d line(s) about vertices, such as their weights, were skipped", skipped)
	}
	if weighted > 0 && weighted < len(edges) {
		l.note("%d line(s) have no weight and were given 1", len(edges)-weighted)
	}
	return edges, weighted > 0, l.err
}

// dimacsEdge reads the fields after the letter.
func (l *lines) dimacsEdge(at line, fields [][]byte, n int64) (edge operators.Entry, err error) {
	if len(fields) < 2 || len(fields) > 3 {
		return edge, l.fault(at.number, "expected two vertices and an optional weight, found %s", excerpt(at.text))
	}
	edge.Value = 1
	if len(fields) == 3 {
		edge.Value, err = parseNumber(fields[2], whitespace)
		if err != nil {
			return edge, l.fault(at.number, "the weight %s %v", excerpt(fields[2]), err)
		}
	}
	edge.Row, err = l.index(at, fields[0], n)
	if err != nil {
		return edge, err
	}
	edge.Column, err = l.index(at, fields[1], n)
	return edge, err
}

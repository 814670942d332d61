package formats

import (
	"fmt"
	"io"
	"strconv"

	"github.com/entrosdp/entrosdp/operators"
)

// A Gset file, as the generator rudy writes it, has the header "n m" and then m lines "i j w", with vertices
// from 1 to n. A vertex that no edge names is a vertex still. The count of edges must be right, and so must the
// weights be there, since that is all that shows a file to be cut off. They may be left out only if the format
// was asked for and the first edge has none.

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
		edges, ok = r.withRoom(edges, n, m)
		if ok {
			edges = append(edges, operators.Entry{Row: edge.Row - 1, Column: edge.Column - 1, Value: edge.Value})
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	if int64(len(edges)) != m {
		return nil, r.fault(header.number, "the header promises %d edges, and the file holds %d%s",
			m, len(edges), r.hint())
	}
	return r.merged(Numbered(1, int(n)), edges, mergeRules{weighted: m == 0 || r.firstEdgeHasWeight()})
}

func (r *edgeReader) gsetHeader() (n, m int64, err error) {
	header, _ := r.next()
	n, m, ok := headerCounts(r.sample[0])
	if !ok {
		return 0, 0, r.fault(header.number, "expected the counts of vertices and edges, found %s", excerpt(header.text))
	}
	return n, m, r.admitHeader(header.number, n, m)
}

// gsetEdge returns the ends as the file has them, from 1 to n.
func (r *edgeReader) gsetEdge(at line, n int64) (edge operators.Entry, weighted bool, err error) {
	edge, weighted, ok := r.quickEdge(at.text)
	if !ok || edge.Row < 1 || edge.Column < 1 || int64(max(edge.Row, edge.Column)) > n {
		edge.Value, weighted, err = r.slowEdge(at)
		if err != nil {
			return edge, false, err
		}
		var ends [2]int32
		for i, field := range r.fields[:2] {
			id, ok := wholeNumber(field)
			if !ok || id < 1 || id > n {
				return edge, false, r.fault(at.number, "the vertex %s is not a whole number from 1 to %d%s",
					excerpt(field), n, r.hint())
			}
			ends[i] = int32(id)
		}
		edge.Row, edge.Column = ends[0], ends[1]
	}
	if !weighted && (r.guessed || r.firstEdgeHasWeight()) {
		return edge, false, r.fault(at.number, "the edge %s has no weight; is the file cut off?%s",
			excerpt(at.text), r.hint())
	}
	return edge, weighted, nil
}

// firstEdgeHasWeight is for a file that has an edge below its header.
func (r *edgeReader) firstEdgeHasWeight() bool { return len(r.sample[1]) > 2 }

// hint is for a fault that may be due to a wrong guess at the format.
func (r *edgeReader) hint() string {
	if r.guessed {
		return " (if the file is an edge list, pass --format edgelist)"
	}
	return ""
}

// WriteGset writes a graph in Gset format, with vertices numbered from 1.
func WriteGset(w io.Writer, n int, edges []operators.Entry) error {
	out := buffered(w)
	text := fmt.Appendf(nil, "%d %d\n", n, len(edges))
	if _, err := out.Write(text); err != nil {
		return err
	}
	for _, e := range edges {
		text = append(strconv.AppendInt(text[:0], int64(e.Row)+1, 10), ' ')
		text = append(strconv.AppendInt(text, int64(e.Column)+1, 10), ' ')
		text = append(appendFloat(text, e.Value), '\n')
		if _, err := out.Write(text); err != nil {
			return err
		}
	}
	return out.Flush()
}

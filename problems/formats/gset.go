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
// was asked for and the first edge has none. Vertices may also run from 0 to n − 1, and a spin model may have lines
// "i h", which the count takes in or leaves out.

func (r *edgeReader) gset() (*Graph, error) {
	header := r.peek(1)[0]
	n, m, err := r.gsetHeader()
	if err != nil {
		return nil, err
	}
	var edges []operators.Entry
	firstZero := 0 // the line
	for at, ok := r.next(); ok; at, ok = r.next() {
		if r.skipsTotal(&at, r.separator) {
			break
		}
		edge, _, err := r.gsetEdge(at, n)
		if err != nil {
			return nil, err
		}
		if firstZero == 0 && min(edge.Row, edge.Column) == 0 {
			firstZero = at.number
		}
		edges, ok = r.withRoom(edges, n, m)
		if ok {
			edges = append(edges, operators.Entry{Row: edge.Row - 1, Column: edge.Column - 1, Value: edge.Value})
			edges = r.appendPlain(edges, plainLines{weighted: true, firstID: 1, ids: n})
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	if int64(len(edges)) != m && int64(len(edges)-r.fieldLines) != m {
		return nil, r.fault(header.number, "the header promises %d edges, and the file holds %d%s",
			m, len(edges), r.hint())
	}
	firstID := 1
	if firstZero > 0 {
		firstID = 0
		if err := r.countFromZero(edges, n, firstZero); err != nil {
			return nil, err
		}
	}
	if r.fieldLines > 0 {
		r.note("line %d was read as the counts of spins and lines; if it is a field, pass --header no", header.number)
	}
	return r.complete(Numbered(firstID, int(n)), edges, m == 0 || r.firstEdgeHasWeight(), Gset)
}

// countFromZero undoes the shift of ids that were taken to count from 1.
func (r *edgeReader) countFromZero(edges []operators.Entry, n int64, firstZero int) error {
	for i, e := range edges {
		if int64(max(e.Row, e.Column)) == n-1 {
			return r.fault(firstZero, "the vertex 0 occurs and so does %d, which is one more than the header allows%s", n, r.hint())
		}
		edges[i].Row++
		edges[i].Column++
	}
	r.layout += " with vertices from 0"
	return nil
}

func (r *edgeReader) gsetHeader() (n, m int64, err error) {
	header, _ := r.next()
	n, m, ok := headerCounts(r.sample[0])
	if !ok {
		return 0, 0, r.fault(header.number, "expected the counts of vertices and edges, found %s", excerpt(header.text))
	}
	return n, m, r.admitHeader(header.number, n, m)
}

// gsetEdge returns the ends as the file has them, from 0 to n.
func (r *edgeReader) gsetEdge(at line, n int64) (edge operators.Entry, weighted bool, err error) {
	edge, weighted, ok := r.quickEdge(at.text)
	if ok && weighted && int64(max(edge.Row, edge.Column)) <= n {
		return edge, true, nil
	}
	return r.unusualGsetEdge(at, n)
}

func (r *edgeReader) unusualGsetEdge(at line, n int64) (edge operators.Entry, weighted bool, err error) {
	needsWeight := r.guessed || r.firstEdgeHasWeight()
	edge, weighted, ok := r.quickEdge(at.text)
	if ok && !needsWeight && int64(max(edge.Row, edge.Column)) <= n {
		return edge, weighted, nil
	}
	edge.Value, weighted, err = r.slowEdge(at)
	if err != nil {
		return edge, false, err
	}
	ids := [2][]byte{r.fields[0], r.fields[1]}
	if !weighted && r.Meaning == AsSpinModel && countWeighted(r.sample) > 0 && !r.mayBeCutOff(n) {
		ids[1], weighted = ids[0], true
		edge.Value, err = r.field(at)
		if err != nil {
			return edge, false, err
		}
	}
	var ends [2]int32
	for i, field := range ids {
		id, ok := wholeNumber(field)
		if !ok || id > n {
			return edge, false, r.fault(at.number, "the vertex %s is not a whole number from 1 to %d%s",
				excerpt(field), n, r.hint())
		}
		ends[i] = int32(id)
	}
	edge.Row, edge.Column = ends[0], ends[1]
	if !weighted && needsWeight {
		return edge, false, r.fault(at.number, "the edge %s has no weight; is the file cut off?%s",
			excerpt(at.text), r.hint())
	}
	return edge, weighted, nil
}

// mayBeCutOff reports whether the line that slowEdge has read is the only one without a weight, joins two vertices,
// and ends the file without a line break.
func (r *edgeReader) mayBeCutOff(n int64) bool {
	second, whole := wholeNumber(r.fields[1])
	return r.fieldLines == 0 && whole && second <= n && r.lacksLastBreak && len(r.peeked) == 0 && len(r.unread) == 0
}

// firstEdgeHasWeight is for a file that has an edge below its header.
func (r *edgeReader) firstEdgeHasWeight() bool { return len(r.sample[1]) > 2 || r.fieldLines > 0 }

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

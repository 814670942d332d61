package formats

import (
	"cmp"

	"github.com/entrosdp/entrosdp/operators"
)

// An edge list has two ids and perhaps a weight on each line, as SNAP, KONECT, NetworkX and spreadsheets write it.
// An id is any text, and the vertices are the ids that occur. If any line has a weight the graph is weighted,
// and a line without one has the weight 1.

func (r *edgeReader) edgeList() (*Graph, error) {
	firstLine := r.peek(1)[0].number
	var (
		edges           []operators.Entry
		ids             idTable
		unweighted      int
		firstUnweighted int // its line
	)
	for at, ok := r.next(); ok; at, ok = r.next() {
		edge, weighted, err := r.listedEdge(at, &ids)
		if err != nil {
			return nil, err
		}
		edges, ok = r.withRoom(edges, int64(len(ids.names)), 0)
		if !ok {
			break
		}
		edges = append(edges, edge)
		if !weighted {
			unweighted++
			firstUnweighted = cmp.Or(firstUnweighted, at.number)
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	anyWeight := unweighted < len(edges)
	if anyWeight && unweighted > 0 {
		r.note("%d line(s) have no weight and were given 1; the first is line %d", unweighted, firstUnweighted)
	}
	mayBeGset := r.guessed && r.columns == nil && !r.attributes && !anyWeight
	if mayBeGset && firstEdgeFitsAsHeader(edges) {
		return nil, r.fault(firstLine, "this line could be an edge or the counts of vertices and edges: "+
			"pass --format edgelist or --format gset")
	}
	ids.noteLookalikes(r.source)
	nodes := ids.renumber(edges)
	return r.merged(nodes, edges, mergeRules{weighted: anyWeight})
}

// listedEdge returns an edge whose ends are codes of the table.
func (r *edgeReader) listedEdge(at line, ids *idTable) (edge operators.Entry, weighted bool, err error) {
	edge, weighted, ok := r.quickEdge(at.text)
	if ok && r.columns == nil {
		return edge, weighted, nil
	}
	edge.Value, weighted, err = r.slowEdge(at)
	if err != nil {
		return edge, false, err
	}
	edge.Row = ids.code(r.fields[0])
	edge.Column = ids.code(r.fields[1])
	return edge, weighted, nil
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

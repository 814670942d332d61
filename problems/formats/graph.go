package formats

import (
	"io"

	"github.com/entrosdp/entrosdp/operators"
)

// Graph is an undirected graph, or a symmetric matrix, as a file gave it.
type Graph struct {
	Nodes Nodes
	// Edges has each pair once, with Row < Column.
	Edges []operators.Entry
	// Loops has the entries that join a vertex to itself, each vertex once.
	Loops []operators.Entry
	// Unsymmetric says that the file held a matrix on which [Options.Meaning] had a bearing.
	Unsymmetric bool
	// Notes tells what was merged or skipped.
	Notes []string
}

// Adjacency returns the weighted adjacency matrix, without the loops.
func (g *Graph) Adjacency() (*operators.CSR, error) {
	return operators.FromEntries(g.Nodes.Len(), g.Edges)
}

// ReadGraph reads a graph or a square matrix.
func ReadGraph(r io.Reader, name string, options Options) (*Graph, error) {
	s, err := open(r, name, options)
	if err != nil {
		return nil, err
	}
	l := s.lines()
	format, err := l.graphFormat()
	if err != nil {
		return nil, err
	}
	switch format {
	case DIMACS:
		return l.dimacs()
	case QBSolv:
		return l.qbsolv()
	case GML:
		return l.gml()
	case METIS:
		return l.metis()
	case Dense, MatrixMarket, NPY, NPZ:
		m, err := l.matrix(format)
		if err != nil {
			return nil, err
		}
		return s.graphOf(m)
	}
	edges, format, err := newEdgeReader(l, format)
	if err != nil {
		return nil, err
	}
	if format == Gset {
		return edges.gset()
	}
	return edges.edgeList()
}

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
	// DependsOnMeaning says that another [Meaning] might read the file as another matrix, or refuse it.
	DependsOnMeaning bool
	// The file of a model may state its Domain, the Sense of its objective, and a constant Offset that is added to it.
	Domain Domain
	Sense  Sense
	Offset float64
	// Reading says in one line how the file was read: its format, its columns, and how pairs count.
	Reading string
	// Notes tells what was merged or skipped.
	Notes []string
}

// Adjacency returns the weighted adjacency matrix, without the loops.
func (g *Graph) Adjacency() (*operators.CSR, error) {
	return operators.FromEntries(g.Nodes.Len(), g.Edges)
}

// ReadGraph reads a graph, a square matrix or a quadratic model.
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
	g, err := l.graph(format)
	if err != nil {
		return nil, err
	}
	return s.finish(g, format)
}

func (l *lines) graph(format Format) (*Graph, error) {
	switch format {
	case AdjacencyList:
		return l.adjacencyList()
	case Dense:
		return l.denseTable()
	case Dict:
		return l.dict()
	case DIMACS:
		return l.dimacs()
	case GML:
		return l.gml()
	case GraphML:
		return l.graphML()
	case JSON:
		return l.json()
	case LP:
		return l.lp()
	case METIS:
		return l.metis()
	case ORLibrary:
		return l.orLibrary()
	case QBSolv:
		return l.qbsolv()
	case QPLIB:
		return l.qplib()
	case MatrixMarket, NPY, NPZ:
		m, err := l.matrix(format)
		if err != nil {
			return nil, err
		}
		return l.graphOf(m)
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

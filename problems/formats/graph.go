// Package formats reads graphs, matrices, points and programs from files, and writes results to them.
//
// Every reader streams, unpacks gzip, bzip2 and zstd, and takes UTF-8, UTF-16 or a legacy code page
// with any line ends. It is given the file's name for its errors only, which are of type [*Error].
package formats

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

// Format names a file format.
type Format string

// The graph formats. The empty Format is told by content, and is never Dense.
const (
	Dense        Format = "dense"
	DIMACS       Format = "dimacs"
	EdgeList     Format = "edgelist"
	GML          Format = "gml"
	Gset         Format = "gset"
	METIS        Format = "metis"
	MatrixMarket Format = "mtx"
	NPY          Format = "npy"
	NPZ          Format = "npz"
	QBSolv       Format = "qbsolv"
)

// Meaning settles what becomes of a stored matrix that is not symmetric.
type Meaning int

// The meanings.
const (
	// AsGraph takes the mean of two directions, and a direction that is given alone as it is.
	AsGraph Meaning = iota
	// AsSymmetricMatrix refuses it.
	AsSymmetricMatrix
	// AsQuadraticForm takes (Q + Qᵀ)/2, which has the same xᵀQx.
	AsQuadraticForm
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
	layout, err := sniff(l)
	if err != nil {
		return nil, err
	}
	reader := edgeReader{lines: l, layout: layout, guessed: format == ""}
	if cmp.Or(format, layout.format()) == Gset {
		return reader.gset()
	}
	return reader.edgeList()
}

// graphFormat returns the format that was asked for, or else the one that the first lines prove.
// It is empty for a Gset file or an edge list.
func (l *lines) graphFormat() (Format, error) {
	names := []string{string(Dense), string(DIMACS), string(EdgeList), string(GML), string(Gset), string(METIS), string(MatrixMarket), string(NPY), string(NPZ), string(QBSolv)}
	name := strings.ToLower(string(l.Format))
	asked := cmp.Or(map[string]Format{"matrixmarket": MatrixMarket, "matrix-market": MatrixMarket, "mm": MatrixMarket, "csv": EdgeList, "rudy": Gset}[name], Format(name))
	if asked != "" && !slices.Contains(names, string(asked)) {
		return "", l.fault(0, "unknown format %q; valid names: %s", l.Format, strings.Join(names, ", "))
	}
	if asked != "" {
		return asked, nil
	}
	if format := l.matrixFormat(); format != "" {
		return format, nil
	}
	switch _, sizes := l.preview().qbsolvHeader(); {
	case sizes != nil:
		return QBSolv, nil
	case l.preview().opensDIMACS():
		return DIMACS, nil
	case l.preview().opensGML():
		return GML, nil
	case l.opensMETIS():
		return METIS, nil
	}
	return "", l.err
}

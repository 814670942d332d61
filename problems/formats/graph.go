// Package formats reads graphs from files and writes results to them.
package formats

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

// Format names a file format.
type Format string

// The graph formats. The empty Format is told by content.
const (
	Gset     Format = "gset"
	EdgeList Format = "edgelist"
)

// Graph is an undirected graph as a file gave it.
type Graph struct {
	Nodes Nodes
	// Edges has each pair once, with Row < Column.
	Edges []operators.Entry
	// Loops has the entries that join a vertex to itself, each vertex once.
	Loops []operators.Entry
	// Notes tells what was merged or skipped.
	Notes []string
}

// Adjacency returns the weighted adjacency matrix, without the loops.
func (g *Graph) Adjacency() (*operators.CSR, error) {
	return operators.FromEntries(g.Nodes.Len(), g.Edges)
}

// Error is a fault in an input file.
type Error struct {
	File  string
	Line  int // from 1; 0 if the fault is not on one line
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

// ReadGraph reads a graph. The name is used in errors only.
func ReadGraph(r io.Reader, name string, format Format) (*Graph, error) {
	format = Format(strings.ToLower(string(format)))
	if !slices.Contains([]Format{"", Gset, EdgeList}, format) {
		return nil, &Error{File: name, Cause: fmt.Sprintf("unknown format %q; valid names: %s, %s", format, EdgeList, Gset)}
	}
	lines := newLines(r, name)
	layout, err := sniff(lines)
	if err != nil {
		return nil, err
	}
	reader := edgeReader{lines: lines, layout: layout, guessed: format == ""}
	if cmp.Or(format, layout.format()) == Gset {
		return reader.gset()
	}
	return reader.edgeList()
}

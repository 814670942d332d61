package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// read opens a file, or stdin for "-", and parses it. An interrupt does not wait for a slow or blocked read.
func (a *app) read(ctx context.Context, path string, parse func(r io.Reader, name string) error) error {
	source, name := a.stdin, "stdin"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return withoutOperation(err)
		}
		defer func() { _ = file.Close() }() // nothing was written
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return fmt.Errorf("%s: is a directory", path)
		}
		source, name = file, path
	}
	return a.await(ctx, "reading "+name, func() error { return parse(source, name) })
}

// reading returns the options for the input.
func (a *app) reading() formats.Options {
	c := &a.common
	meaning := map[string]formats.Meaning{"estimate": formats.AsSymmetricMatrix, quboKind.name: formats.AsQuadraticForm}[cmp.Or(a.job, a.command.Name())]
	return formats.Options{Format: formats.Format(c.format), Meaning: meaning, Encoding: c.encoding, MaxUnpacked: int64(c.maxUnpacked), Admit: a.admit}
}

func withoutOperation(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", pathErr.Path, pathErr.Err)
	}
	return err
}

// input is a matrix, from a file or a plugin.
type input struct {
	nodes  formats.Nodes
	graph  *formats.Graph     // nil for a plugin, or on several ranks
	served framework.Operator // in those cases
	edges  *int               // nil for a plugin that hides its entries
}

// load starts the plugin, or reads a graph and passes on its notes.
func (a *app) load(ctx context.Context, path string) (in input, err error) {
	if a.world != nil {
		return a.loadSpread(ctx, path)
	}
	if a.plugin.Path != "" {
		if in.served, err = a.openPlugin(ctx); err != nil {
			return input{}, err
		}
		if access, ok := in.served.(framework.RowAccess); ok {
			in.edges = new(countEdges(access.Rows()))
		}
		if err := a.admit(int64(in.served.Dim()), int64(in.served.Dim()/2)); err != nil {
			return input{}, err
		}
		in.nodes = formats.Numbered(0, in.served.Dim())
		return in, nil
	}
	graph, err := a.readGraph(ctx, path)
	if err != nil {
		return input{}, err
	}
	return input{nodes: graph.Nodes, graph: graph, edges: new(len(graph.Edges))}, nil
}

func (a *app) readGraph(ctx context.Context, path string) (*formats.Graph, error) {
	var graph *formats.Graph
	err := a.read(ctx, path, func(r io.Reader, name string) (err error) {
		graph, err = formats.ReadGraph(r, name, a.reading())
		return err
	})
	if err != nil {
		return nil, err
	}
	a.note(graph.Notes...)
	return graph, nil
}

func countEdges(rows framework.SparseRows) (count int) {
	for i := range len(rows.Start) - 1 {
		for _, j := range rows.Column[rows.Start[i]:rows.Start[i+1]] {
			if int(j) > i {
				count++
			}
		}
	}
	return count
}

func (in input) size() string {
	if in.edges == nil {
		return fmt.Sprintf("%d vertices, from a plugin", in.nodes.Len())
	}
	return fmt.Sprintf("%d vertices, %d edges", in.nodes.Len(), *in.edges)
}

// blame makes an error in building on the input a failure if a plugin is at fault, and bad input if a file is.
func (in input) blame(err error) error {
	if in.served != nil {
		return failed(err)
	}
	return err
}

// matrix returns the input with its diagonal.
func (in input) matrix() (framework.Operator, error) {
	if in.served != nil {
		return in.served, nil
	}
	return operators.FromEntries(in.nodes.Len(), append(in.graph.Edges, in.graph.Loops...))
}

func (a *app) note(notes ...string) {
	for _, note := range notes {
		a.tell("note: " + note)
		a.notes = append(a.notes, note)
	}
}

// adjacency returns the matrix of a graph, with a note on its loops.
func (a *app) adjacency(in input) (framework.Operator, error) {
	if in.served != nil {
		return in.served, nil
	}
	a.noteLoops(len(in.graph.Loops))
	return in.graph.Adjacency()
}

func (a *app) noteLoops(count int) {
	if count > 0 {
		a.note(fmt.Sprintf("the self-loops of %d vertex(es) were dropped", count))
	}
}

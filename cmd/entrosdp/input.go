package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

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
		source, name = file, path
	}
	done := make(chan error, 1)
	go func() { done <- parse(source, name) }()
	select {
	case err := <-done:
		return withoutOperation(err)
	case <-ctx.Done():
		return fmt.Errorf("interrupted while reading %s", name)
	}
}

func withoutOperation(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", pathErr.Path, pathErr.Err)
	}
	return err
}

// readGraph reads a graph and passes on its notes.
func (a *app) readGraph(ctx context.Context, path string) (*formats.Graph, error) {
	var graph *formats.Graph
	err := a.read(ctx, path, func(r io.Reader, name string) (err error) {
		graph, err = formats.ReadGraph(r, name, formats.Format(a.common.format))
		return err
	})
	if err != nil {
		return nil, err
	}
	a.note(graph.Notes...)
	return graph, nil
}

func (a *app) note(notes ...string) {
	for _, note := range notes {
		a.tell("note: " + note)
	}
}

// adjacency returns the matrix of a graph, with a note on its loops.
func (a *app) adjacency(g *formats.Graph) (*operators.CSR, error) {
	if len(g.Loops) > 0 {
		a.note(fmt.Sprintf("the self-loops of %d vertex(es) were dropped", len(g.Loops)))
	}
	return g.Adjacency()
}

// keepInput refuses to write a result over the file that it comes from, or over another result.
func keepInput(input string, outputs ...string) error {
	source, _ := os.Stat(input) // a missing input is reported when it is read
	for i, output := range outputs {
		if output != "" && slices.ContainsFunc(outputs[:i], func(other string) bool { return filepath.Clean(other) == filepath.Clean(output) }) {
			return fmt.Errorf("two results would be written to %s", output)
		}
		if target, err := os.Stat(output); err == nil && source != nil && target.Mode().IsRegular() && os.SameFile(source, target) {
			return fmt.Errorf("%s is the input, and would be overwritten", output)
		}
	}
	return nil
}

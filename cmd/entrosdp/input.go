package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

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
	for _, note := range graph.Notes {
		a.tell("note: " + note)
	}
	return graph, nil
}

// keepInput refuses to write a result over the file that it comes from.
func keepInput(input string, outputs ...string) error {
	source, _ := os.Stat(input) // a missing input is reported when it is read
	for _, output := range outputs {
		if target, err := os.Stat(output); err == nil && source != nil && target.Mode().IsRegular() && os.SameFile(source, target) {
			return fmt.Errorf("%s is the input, and would be overwritten", output)
		}
	}
	return nil
}

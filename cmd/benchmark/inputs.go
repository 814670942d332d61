package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/entrosdp/entrosdp/problems/formats"
)

func readGraph(path string) (*formats.Graph, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return formats.ReadGraph(bytes.NewReader(text), path, formats.Options{})
}

// referenceRows returns the lines of a data folder's table of known results, without its header.
func (b *bench) referenceRows(folder string) ([]string, error) {
	text, err := os.ReadFile(filepath.Join(b.data, folder, "reference.tsv"))
	if err != nil {
		return nil, err
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")[1:], nil
}

// copyOfGset puts a graph in the scratch directory, because Mixing writes beside its input.
func (b *bench) copyOfGset(name string) (string, error) {
	text, err := os.ReadFile(filepath.Join(b.data, "gset", name))
	if err != nil {
		return "", err
	}
	path := filepath.Join(b.scratch, name)
	return path, os.WriteFile(path, text, 0o600)
}

// randomGraph generates the degree-3 graph with n vertices.
func (b *bench) randomGraph(n int) (string, error) {
	path := filepath.Join(b.scratch, fmt.Sprint("er", n))
	_, err := once([]string{b.entrosdp, "generate", "er", "--n", strconv.Itoa(n), "--out", path})
	return path, err
}

// asSDPA writes a graph's relaxation, maximize Tr[L·X]/4 with diag X = 1, as SDPLIB has it.
func asSDPA(path string) (string, error) {
	g, err := readGraph(path)
	if err != nil {
		return "", err
	}
	n := g.Nodes.Len()
	text := fmt.Appendf(nil, "%d\n1\n%d\n%s\n", n, n, strings.Repeat("1.0 ", n))
	degree := make([]float64, n)
	for _, e := range g.Edges {
		degree[e.Row] += e.Value
		degree[e.Column] += e.Value
		text = fmt.Appendf(text, "0 1 %d %d %g\n", e.Row+1, e.Column+1, -e.Value/4)
	}
	for i, d := range degree {
		if d != 0 {
			text = fmt.Appendf(text, "0 1 %d %[1]d %g\n", i+1, d/4)
		}
	}
	for i := range n {
		text = fmt.Appendf(text, "%d 1 %[1]d %[1]d 1\n", i+1)
	}
	return path + ".dat-s", os.WriteFile(path+".dat-s", text, 0o600)
}

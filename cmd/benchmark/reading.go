package main

import (
	"bufio"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"

	"github.com/entrosdp/entrosdp/problems/formats"
)

// readOnly is the whole work of a process that the reading suite times.
func readOnly(path string) error {
	file, err := os.Open(path)
	if err == nil {
		_, err = formats.ReadGraph(file, path, formats.Options{})
	}
	return err
}

// edgeList writes a random graph of mean degree 10, with ids of seven digits or more.
func (b *bench) edgeList(edges int, shuffled bool) (path string, err error) {
	file, err := os.Create(filepath.Join(b.scratch, fmt.Sprint("list", edges)))
	if err != nil {
		return "", err
	}
	out := bufio.NewWriter(file)
	r := rand.New(rand.NewPCG(1, 1))
	n := edges / 5
	for e := range edges {
		from := e / 5
		if shuffled {
			from = r.IntN(n)
		}
		_, _ = fmt.Fprintf(out, "%d\t%d\n", 1e6+from, 1e6+r.IntN(n)) // Flush returns the first error
	}
	if err := out.Flush(); err != nil {
		return "", err
	}
	return file.Name(), file.Close()
}

// reading times a process that reads an edge list and merges its edges, beside one in which NumPy only parses it.
func (b *bench) reading() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	header("Edges", "Order", "MB", "Seconds", "MB/s", "Peak MB", "numpy.loadtxt")
	const loadtxt = "import numpy, sys; numpy.loadtxt(sys.argv[1], dtype='i4')"
	for _, order := range []string{"sorted", "random"} {
		for _, edges := range []int{2e6, 2e7} {
			path, err := b.edgeList(edges, order == "random")
			if err != nil {
				return err
			}
			m, err := b.race([]string{self, "-read", path}, []string{b.python, "-c", loadtxt, path})
			info, statErr := os.Stat(path)
			if err != nil || statErr != nil {
				return fmt.Errorf("%s: %w", path, cmp.Or(err, statErr))
			}
			size := float64(info.Size()) / 1e6
			ours, numpy := m[0], m[1]
			row(strconv.Itoa(edges), order, fixed(size, 0),
				ours.time(), fixed(size/ours.seconds, 0), fixed(ours.megabytes, 0), numpy.against(ours))
		}
	}
	return nil
}

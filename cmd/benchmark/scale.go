package main

import (
	"cmp"
	"context"
	_ "embed" // for the SciPy script
	"strconv"
	"strings"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

//go:embed scipy_product.py
var scipyScript string

func (b *bench) scipyProduct(graph string) (float64, error) {
	m, err := once([]string{b.python, "-c", scipyScript, graph})
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(string(m.output)), 64)
}

// ourProduct times the same product on one thread, with the vertices in the file's order.
func ourProduct(graph string) (float64, error) {
	g, err := readGraph(graph)
	if err != nil {
		return 0, err
	}
	a, err := g.Adjacency()
	if err != nil {
		return 0, err
	}
	ctx := parallel.WithThreads(context.Background(), 1)
	src := framework.NewBlock(a.Dim(), 16, framework.Float32)
	dst := framework.NewBlock(a.Dim(), 16, framework.Float32)
	blocks.Gaussian(ctx, src, framework.Draw{})
	times := make([]float64, max(15, 2e7/a.Dim()))
	for i := range times {
		began := time.Now()
		if err := a.Apply(ctx, dst, src); err != nil {
			return 0, err
		}
		times[i] = time.Since(began).Seconds()
	}
	return median(times), nil
}

// product compares the block product with SciPy's.
func (b *bench) product() error {
	header("Vertices", "entrosdp ("+kernel.Name()+"), ms", "SciPy, ms", "Ratio")
	for _, n := range []int{1e5, 1e6} {
		graph, err := b.randomGraph(n)
		if err != nil {
			return err
		}
		ours, err := ourProduct(graph)
		theirs, theirErr := b.scipyProduct(graph)
		if err := cmp.Or(err, theirErr); err != nil {
			return err
		}
		row(strconv.Itoa(n), short(1e3*ours), short(1e3*theirs), fixed(theirs/ours, 1)+"×")
	}
	return nil
}

// scale times large random graphs, in units of SciPy's product on a million vertices.
func (b *bench) scale() error {
	header("Vertices", "Flags", "Seconds", "In SciPy products at 1e6", "Peak MB")
	var commands [][]string
	var labels [][2]string
	unit := 0.0
	for n := int(1e6); n <= b.largest; n *= 10 {
		graph, err := b.randomGraph(n)
		variants := []string{"--gap 1e-2"}
		if unit == 0 && err == nil {
			variants = append(variants, "--gap 1e-2 --threads 1", "--gap 1e-3")
			unit, err = b.scipyProduct(graph)
		}
		if err != nil {
			return err
		}
		for _, flags := range variants {
			commands = append(commands, b.maxcut(graph, flags+" --search none"))
			labels = append(labels, [2]string{strconv.Itoa(n), "`" + flags + "`"})
		}
	}
	measured, err := b.race(commands...)
	for i, m := range measured {
		row(labels[i][0], labels[i][1], m.time(), fixed(m.seconds/unit, 1), fixed(m.megabytes, 0))
	}
	return err
}

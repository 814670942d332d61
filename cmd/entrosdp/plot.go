package main

import (
	"context"
	"fmt"
	"io"

	"github.com/entrosdp/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/problems/embedding"
)

const mostPlotted = 20000

// drawPlot shows the embedded vertices, or all if that list is nil, coloured by their labels if there are any.
func (s *spectral) drawPlot(ctx context.Context, e *embedding.Embedding, vertices []int32, labels []int) (err error) {
	if s.plot == "" {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	if e == nil { // the components settled the clusters
		options, _ := s.solving()
		if e, err = embedding.Embed(ctx, s.adjacency, max(1, s.k), options); err != nil {
			return failed(err)
		}
		vertices = nil
	}
	rows, x, y, err := e.Layout(ctx, mostPlotted)
	if err != nil {
		return failed(err)
	}
	scatter := chart.Panel{Title: "The embedding in a plane"}
	if s.coordinates != nil {
		scatter.Title, rows, vertices = "The points", nil, nil
		for v := 0; v < s.nodes.Len(); v += 1 + s.nodes.Len()/mostPlotted {
			rows = append(rows, v)
		}
	}
	for i, v := range rows {
		if vertices != nil {
			v = int(vertices[v])
		}
		var dot chart.Dot
		if s.coordinates != nil {
			dot.X, dot.Y = s.coordinates.At(v, 0), s.coordinates.At(v, 1)
		} else {
			dot.X, dot.Y = x[i], y[i]
		}
		if labels != nil {
			dot.Group = labels[v]
		}
		scatter.Dots = append(scatter.Dots, dot)
	}
	spectrum := chart.Panel{Title: "Density of eigenvalues", XLabel: "eigenvalue of the normalized Laplacian", Marks: []chart.Mark{{X: e.Mu, Label: fmt.Sprintf("μ = %.3g", e.Mu)}}}
	at, density, err := e.Density(ctx)
	if err != nil {
		return failed(err)
	}
	spectrum.Curves = []chart.Curve{{X: at, Y: density}}
	return failed(atomicfile.Write(s.plot, func(w io.Writer) error { return chart.Write(w, s.plot, scatter, spectrum) }))
}

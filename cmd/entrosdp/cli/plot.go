package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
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
		options, erase := s.solving()
		e, err = embedding.Embed(ctx, s.adjacency, max(1, s.k), options)
		if erase(); err != nil {
			return failed(err)
		}
		vertices = nil
	}
	scatter, err := s.scatter(ctx, e, vertices, labels)
	if err != nil {
		return failed(err)
	}
	spectrum := chart.Panel{Title: "Density of eigenvalues", XLabel: "eigenvalue of the normalized Laplacian", YLabel: "eigenvalues per unit", Marks: []chart.Mark{{X: e.Mu, Label: fmt.Sprintf("μ = %.3g", e.Mu)}}}
	at, density, err := e.Density(ctx)
	if err != nil {
		return failed(err)
	}
	spectrum.Curves = []chart.Curve{{X: at, Y: density}}
	return failed(atomicfile.Write(s.plot, func(w io.Writer) error { return chart.Write(w, s.plot, scatter, spectrum) }))
}

// scatter shows points of two coordinates as they are, and anything else by a layout of the embedding.
func (s *spectral) scatter(ctx context.Context, e *embedding.Embedding, vertices []int32, labels []int) (panel chart.Panel, err error) {
	add := func(v int, x, y float64) {
		dot := chart.Dot{X: x, Y: y}
		if labels != nil {
			dot.Group = labels[v]
		}
		panel.Dots = append(panel.Dots, dot)
	}
	if s.coordinates != nil {
		panel.Title = "The points"
		for v := 0; v < s.nodes.Len(); v += 1 + s.nodes.Len()/mostPlotted {
			add(v, s.coordinates.At(v, 0), s.coordinates.At(v, 1))
		}
		return panel, nil
	}
	panel.Title = "The embedding in a plane"
	rows, x, y, err := e.Layout(ctx, mostPlotted)
	for i, v := range rows {
		if vertices != nil {
			v = int(vertices[v])
		}
		add(v, x[i], y[i])
	}
	return panel, err
}

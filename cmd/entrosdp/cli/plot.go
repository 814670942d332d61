package cli

import (
	"context"
	"fmt"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/problems/embedding"
)

const mostPlotted = 20000

// scatter is the vertices of a graph, to be shown in a plane.
type scatter struct {
	graph     similarityGraph
	embedding *embedding.Embedding
	vertices  []int32 // that the rows of the embedding stand for; nil means all
	labels    []int   // that give the colours; may be nil
}

// plotEmbedding draws the vertices and the spectrum, if a path was given. It does so after an interrupt too.
func plotEmbedding(ctx context.Context, w *writer, path string, s scatter) error {
	if path == "" {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	vertices, err := s.panel(ctx)
	if err != nil {
		return failed(err)
	}
	at, density, err := s.embedding.Density(ctx)
	if err != nil {
		return failed(err)
	}
	mu := s.embedding.Mu
	spectrum := chart.Panel{
		Title:  "Density of eigenvalues",
		XLabel: "eigenvalue of the normalized Laplacian",
		YLabel: "eigenvalues per unit",
		Marks:  []chart.Mark{{X: mu, Label: fmt.Sprintf("μ = %.3g", mu)}},
		Curves: []chart.Curve{{X: at, Y: density}},
	}
	return w.plot(path, vertices, spectrum)
}

// panel shows points of two coordinates as they are, and anything else by a layout of the embedding.
func (s scatter) panel(ctx context.Context) (chart.Panel, error) {
	var dots []chart.Dot
	add := func(v int, x, y float64) {
		dot := chart.Dot{X: x, Y: y}
		if s.labels != nil {
			dot.Group = s.labels[v]
		}
		dots = append(dots, dot)
	}
	if points := s.graph.coordinates; points != nil {
		n := s.graph.nodes.Len()
		for v := 0; v < n; v += 1 + n/mostPlotted {
			add(v, points.At(v, 0), points.At(v, 1))
		}
		return chart.Panel{Title: "The points", Dots: dots}, nil
	}
	rows, x, y, err := s.embedding.Layout(ctx, mostPlotted)
	for i, v := range rows {
		if s.vertices != nil {
			v = int(s.vertices[v])
		}
		add(v, x[i], y[i])
	}
	return chart.Panel{Title: "The embedding in a plane", Dots: dots}, err
}

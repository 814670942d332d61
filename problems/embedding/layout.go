package embedding

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/embedding/internal/nearest"
)

// Layout places up to the given number of rows, evenly spaced, in a plane, for a picture. Clusters lie in nearly orthogonal
// directions, so a linear projection would show three at most. This one starts from a random projection, then pulls
// neighbours in the embedding together and pushes random pairs apart. Distances between clusters mean little.
func (e *Embedding) Layout(ctx context.Context, most int) (rows []int, x, y []float64, err error) {
	if e.store == nil || e.store.rows == 0 || most < 1 {
		return nil, nil, nil, errors.New("a layout needs an open embedding and at least one row")
	}
	ctx = session.Begin(ctx, e.options.Threads)
	stride, dim := (e.store.rows+most-1)/most, min(e.Dim, 256)
	sample := framework.NewBlock((e.store.rows+stride-1)/stride, dim, framework.Float32)
	err = e.store.eachRow(func(i int, row []float32) error {
		if i%stride == 0 {
			copy(sample.Float32[len(rows)*dim:], row[:dim])
			rows = append(rows, i)
		}
		return nil
	})
	if err != nil {
		return nil, nil, nil, err
	}
	blocks.Normalize(ctx, sample)
	x, y = make([]float64, len(rows)), make([]float64, len(rows))
	for i := range rows {
		x[i], y[i] = sample.At(i, 0), sample.At(i, min(1, dim-1))
	}
	floats.Scale(5*math.Sqrt(float64(dim)), x)
	floats.Scale(5*math.Sqrt(float64(dim)), y)
	graph := link(ctx, nearest.NewPoints(sample.Float32, dim), NeighbourOptions{Count: 8}).Adjacency.Rows()
	relax(x, y, graph, blocks.NewStream(framework.Draw{Seed: e.options.Seed, Index: draws.ForSeeding}, 0))
	return rows, x, y, nil
}

// relax descends the cross-entropy between the graph and the affinities 1/(1 + distance²), by sampling.
func relax(x, y []float64, graph framework.SparseRows, stream blocks.Stream) {
	const epochs, repelled = 150, 2
	for epoch := range epochs {
		rate := 1 - float64(epoch)/epochs
		for i := range x {
			for _, j := range graph.Column[graph.Start[i]:graph.Start[i+1]] {
				dx, dy := x[j]-x[i], y[j]-y[i]
				pull := rate / (1 + dx*dx + dy*dy)
				x[i], y[i] = x[i]+pull*dx, y[i]+pull*dy
				for range repelled {
					other := stream.IntN(len(x))
					dx, dy = x[other]-x[i], y[other]-y[i]
					square := dx*dx + dy*dy
					push := rate / 2 / ((0.1 + square) * (1 + square))
					x[i], y[i] = x[i]-push*dx, y[i]-push*dy
				}
			}
		}
	}
}

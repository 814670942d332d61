package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Probe checks that the entries have mean 0 and variance 1, are uncorrelated, and
// depend on the draw, the global row and the column alone.
func Probe(ctx context.Context, probe framework.Probe) error {
	if probe == nil {
		return errors.New("there is no probe to check")
	}
	const rows, cols = 4000, 70
	fill := func(seed, index uint64) framework.Block {
		b := framework.NewBlock(rows, cols, framework.Float64)
		probe.Fill(ctx, b, framework.Draw{Seed: seed, Index: index})
		return b
	}
	whole := fill(1, 1)

	const firstRow = 3000
	part := framework.NewBlock(10, 7, framework.Float32)
	probe.Fill(ctx, part, framework.Draw{Seed: 1, Index: 1, FirstRow: firstRow})
	samePlace := blocks.View(whole).Slice(firstRow, firstRow+part.Rows, 0, part.Cols)
	if !(distance(ctx, part, mat.DenseCopyOf(samePlace)) <= 1e-6) {
		return errors.New("a part of a draw differs from the same rows and columns of the whole")
	}

	z := whole.Float64
	noise := 6 / math.Sqrt(rows*cols) // six standard deviations of a mean
	mean, variance := stat.MeanVariance(z, nil)
	if !(math.Abs(mean) <= noise && math.Abs(variance-1) <= 2*noise) {
		return fmt.Errorf("the mean is %g and the variance %g", mean, variance)
	}
	neighbours := []struct {
		what   string
		values []float64
	}{
		{"column", z[1:]},
		{"row", z[cols:]},
		{"seed", fill(2, 1).Float64},
		{"draw", fill(1, 2).Float64},
	}
	for _, next := range neighbours {
		correlation := floats.Dot(z[:len(next.values)], next.values) / (rows * cols)
		if !(math.Abs(correlation) <= noise) {
			return fmt.Errorf("the correlation with the next %s is %g", next.what, correlation)
		}
	}
	return nil
}

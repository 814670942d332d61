// Package rounding turns a solution X = V·Vᵀ of the relaxation into spins by random hyperplanes, s = sign(V·g) for
// a Gaussian g, as Goemans and Williamson (1995) do. For the sample V = Y·Z that is the paper's sign(Y·z), with z = Z·g.
//
// Spins come sixteen vectors at a time, as the columns of one block.
package rounding

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Lanes is the number of vectors in a block of spins: a cache line of float32.
const Lanes = 16

// Outcome is the best of some roundings, and the mean energy of all.
type Outcome struct {
	Best       framework.Spins
	MeanEnergy float64
	Samples    int
}

// InFastestPrecision returns the factor, or a copy of it if the matrix calls for another precision.
func InFastestPrecision(ctx context.Context, matrix framework.Operator, factor framework.Block) framework.Block {
	precision := framework.FastestPrecision(matrix)
	if factor.Precision() == precision {
		return factor
	}
	converted := framework.Borrow(ctx, factor.Rows, factor.Cols, precision)
	blocks.CopyColumns(ctx, converted, factor, 0, nil)
	return converted
}

// Round takes the given number of hyperplanes. If ctx ends it stops after the current block of them.
func Round(ctx context.Context, matrix framework.Operator, factor framework.Block, samples int, seed uint64) (Outcome, error) {
	steady := context.WithoutCancel(ctx)
	spins := framework.Borrow(ctx, factor.Rows, Lanes, factor.Precision())
	defer framework.Release(ctx, spins)
	outcome := Outcome{Best: framework.Spins{Values: make([]int8, factor.Rows), Energy: math.Inf(1)}}
	sum := 0.0
	for outcome.Samples < samples && (outcome.Samples == 0 || ctx.Err() == nil) {
		Hyperplanes(ctx, spins, factor, framework.Draw{Seed: seed, Index: draws.ForRounding + uint64(outcome.Samples)})
		energies, err := Energies(steady, matrix, spins)
		if err != nil {
			return Outcome{}, err
		}
		energies = energies[:min(Lanes, samples-outcome.Samples)]
		outcome.Samples += len(energies)
		sum += floats.Sum(energies)
		KeepBest(&outcome.Best, spins, energies)
	}
	outcome.MeanEnergy = sum / float64(outcome.Samples)
	return outcome, nil
}

// KeepBest replaces best with the lane of the lowest energy, if that is lower.
func KeepBest(best *framework.Spins, spins framework.Block, energies []float64) {
	lane := floats.MinIdx(energies)
	if energies[lane] < best.Energy {
		best.Energy = energies[lane]
		CopyLane(best.Values, spins, lane)
	}
}

// CopyLane copies one column of a block of spins.
func CopyLane(dst []int8, spins framework.Block, lane int) {
	for i := range dst {
		dst[i] = int8(spins.At(i, lane))
	}
}

// Hyperplanes sets spins = sign(factor·G) for a Gaussian G. A factor without columns gives independent spins.
func Hyperplanes(ctx context.Context, spins, factor framework.Block, draw framework.Draw) {
	if factor.Cols == 0 {
		blocks.Rademacher(ctx, spins, draw)
		return
	}
	normals := framework.NewBlock(factor.Cols, spins.Cols, spins.Precision())
	blocks.Gaussian(ctx, normals, draw)
	parallel.For(ctx, factor.Rows, parallel.Grain(factor.Cols/4), func(lo, hi int) {
		rows, out := blocks.Range(factor, lo, hi), blocks.Range(spins, lo, hi)
		if rows.Float32 != nil {
			signedProduct(out.Float32, rows.Float32, normals.Float32, factor.Cols)
		} else {
			signedProduct(out.Float64, rows.Float64, normals.Float64, factor.Cols)
		}
	})
}

func signedProduct[T kernel.Float](dst, left, right []T, inner int) {
	const batch = 32
	var m dense.Multiplier[T]
	for rows := range slices.Chunk(left, batch*inner) {
		out := dst[:len(rows)/inner*Lanes]
		m.Multiply(out, rows, right, inner)
		kernel.Signs(out)
		dst = dst[len(out):]
	}
}

// Energies returns sᵀAs for each column s of spins.
func Energies(ctx context.Context, matrix framework.Operator, spins framework.Block) ([]float64, error) {
	share := framework.ShareOf(matrix)
	fields := blocks.Like(ctx, spins)
	defer framework.Release(ctx, fields)
	if err := framework.Apply(ctx, matrix, fields, spins); err != nil {
		return nil, err
	}
	energies := blocks.ColumnDots(ctx, spins, fields)
	if err := share.Sum(ctx, energies); err != nil {
		return nil, err
	}
	_, err := blocks.Total(ctx, share, floats.Sum(energies)) // which checks that they are finite
	return energies, err
}

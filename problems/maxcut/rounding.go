package maxcut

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

// lanes is the number of cuts that one block holds: a cache line of float32 spins.
const lanes = 16

// candidate is a cut as spins ±1, with its value sᵀAs.
type candidate struct {
	spins []int8
	value float64
}

func copyLane(dst []int8, spins framework.Block, lane int) {
	for i := range dst {
		dst[i] = int8(spins.At(i, lane))
	}
}

// rounded is the outcome of hyperplane rounding.
type rounded struct {
	best      candidate
	meanValue float64
	samples   int
}

// inFastestPrecision returns the factor, or a copy of it if the cost matrix calls for another precision.
func (r *relaxation) inFastestPrecision(ctx context.Context, factor framework.Block) framework.Block {
	precision := framework.FastestPrecision(r.cost)
	if factor.Precision() == precision {
		return factor
	}
	converted := framework.Borrow(ctx, factor.Rows, factor.Cols, precision)
	blocks.CopyColumns(ctx, converted, factor, 0, nil)
	return converted
}

// round cuts the rows of the factor V by random hyperplanes, s = sign(V·g). For the
// sample V = Y·Z this is the paper's sign(Y·z), with z = Z·g. If ctx ends it stops after the current block.
func (r *relaxation) round(ctx context.Context, factor framework.Block, samples int, seed uint64) (rounded, error) {
	steady := context.WithoutCancel(ctx)
	spins := framework.Borrow(ctx, factor.Rows, lanes, factor.Precision())
	defer framework.Release(ctx, spins)
	result := rounded{best: candidate{make([]int8, factor.Rows), math.Inf(1)}}
	for result.samples < samples && (result.samples == 0 || ctx.Err() == nil) {
		hyperplaneSpins(ctx, spins, factor, framework.Draw{Seed: seed, Index: draws.ForRounding + uint64(result.samples)})
		values, err := r.laneValues(steady, spins)
		if err != nil {
			return rounded{}, err
		}
		values = values[:min(lanes, samples-result.samples)]
		result.samples += len(values)
		result.meanValue += floats.Sum(values)
		if lane := floats.MinIdx(values); values[lane] < result.best.value {
			result.best.value = values[lane]
			copyLane(result.best.spins, spins, lane)
		}
	}
	result.meanValue /= float64(result.samples)
	return result, nil
}

// hyperplaneSpins sets spins = sign(factor·G) for a Gaussian G.
func hyperplaneSpins(ctx context.Context, spins, factor framework.Block, draw framework.Draw) {
	normals := framework.NewBlock(factor.Cols, spins.Cols, spins.Precision())
	blocks.Gaussian(ctx, normals, draw)
	parallel.For(ctx, factor.Rows, parallel.Grain(factor.Cols/4), func(lo, hi int) {
		if rows, out := blocks.Range(factor, lo, hi), blocks.Range(spins, lo, hi); rows.Float32 != nil {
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
		out := dst[:len(rows)/inner*lanes]
		m.Multiply(out, rows, right, inner)
		kernel.Signs(out)
		dst = dst[len(out):]
	}
}

// laneValues returns sᵀAs for each column s of spins.
func (r *relaxation) laneValues(ctx context.Context, spins framework.Block) ([]float64, error) {
	fields := blocks.Like(ctx, spins)
	defer framework.Release(ctx, fields)
	if err := framework.Apply(ctx, r.cost, fields, spins); err != nil {
		return nil, err
	}
	values := blocks.ColumnDots(ctx, spins, fields)
	if err := r.share.Sum(ctx, values); err != nil {
		return nil, err
	}
	_, err := blocks.Total(ctx, r.share, floats.Sum(values))
	return values, err
}

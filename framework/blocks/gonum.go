package blocks

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
)

// View returns a Float64 block as a matrix on the same memory. It is nil for a Float32 block, and for an
// empty one, which gonum cannot hold.
func View(b framework.Block) *mat.Dense {
	if len(b.Float64) == 0 {
		return nil
	}
	return mat.NewDense(b.Rows, b.Cols, b.Float64)
}

// Widened returns a Float64 copy of b.
func Widened(ctx context.Context, b framework.Block) framework.Block {
	wide := framework.NewBlock(b.Rows, b.Cols, framework.Float64)
	CopyColumns(ctx, wide, b, 0, nil)
	return wide
}

// ToMatrix returns a copy of a block of either precision. It is nil for an empty one.
func ToMatrix(ctx context.Context, b framework.Block) *mat.Dense { return View(Widened(ctx, b)) }

// FromMatrix returns a copy of m in the given precision.
func FromMatrix(m mat.Matrix, precision framework.Precision) framework.Block {
	rows, cols := m.Dims()
	b := framework.NewBlock(rows, cols, precision)
	for i := range rows {
		for j := range cols {
			b.Set(i, j, m.At(i, j))
		}
	}
	return b
}

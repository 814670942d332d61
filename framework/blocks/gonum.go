package blocks

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
)

// View returns a Float64 block as a matrix on the same memory. It is nil for a Float32 block, for an
// empty one, which gonum cannot hold, and for one that does not have Rows·Cols entries.
func View(b framework.Block) *mat.Dense {
	if b.Rows <= 0 || b.Cols <= 0 || len(b.Float64) != b.Rows*b.Cols {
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

// FromMatrix returns a copy of m in the given precision. A nil matrix, which is what [ToMatrix] makes of an
// empty block, gives an empty block.
func FromMatrix(m mat.Matrix, precision framework.Precision) framework.Block {
	if dense, ok := m.(*mat.Dense); m == nil || ok && dense == nil {
		return framework.NewBlock(0, 0, precision)
	}
	rows, cols := m.Dims()
	b := framework.NewBlock(rows, cols, precision)
	for i := range rows {
		for j := range cols {
			b.Set(i, j, m.At(i, j))
		}
	}
	return b
}

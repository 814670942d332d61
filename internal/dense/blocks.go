package dense

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Blocks is the division of a block-diagonal matrix. All blocks are found by one product, of the width of the largest.
type Blocks struct {
	Rows  [][]int32
	Width int
	dim   int
}

// NewBlocks takes the rows of each block, or nil for one block, and refuses blocks that are too large to diagonalize.
func NewBlocks(dim int, rows [][]int32) (Blocks, error) {
	b := Blocks{Rows: rows, dim: dim}
	if rows == nil {
		b.Rows = [][]int32{make([]int32, dim)}
		for i := range b.Rows[0] {
			b.Rows[0][i] = int32(i)
		}
	}
	for _, block := range b.Rows {
		b.Width = max(b.Width, len(block))
	}
	if b.Width > MaxDim || b.Width*dim > 8*MaxDim*MaxDim {
		return b, framework.Refusal(fmt.Sprintf("exact methods take blocks of up to %d rows, and fewer beside many others; this matrix has one of %d among %d", MaxDim, b.Width, dim))
	}
	return b, nil
}

// Eigensystem is the eigendecomposition of each block.
type Eigensystem struct {
	Blocks
	// Values holds those of a block, ascending, at the places of its rows.
	Values []float64
	// Vectors holds those of a block in its rows and the first columns. It is empty unless they were asked for.
	Vectors framework.Block
}

// Diagonalize decomposes an operator that has these blocks.
func (b Blocks) Diagonalize(ctx context.Context, op framework.Operator, withVectors bool) (*Eigensystem, error) {
	identity, matrix := framework.NewBlock(b.dim, b.Width, framework.Float64), framework.NewBlock(b.dim, b.Width, framework.Float64)
	for _, rows := range b.Rows {
		for c, i := range rows {
			identity.Set(int(i), c, 1)
		}
	}
	if err := framework.Apply(ctx, op, matrix, identity); err != nil {
		return nil, err
	}
	if _, err := blocks.Norm(ctx, framework.ShareOf(op), matrix); err != nil {
		return nil, err
	}
	e, job, errs := &Eigensystem{Blocks: b, Values: make([]float64, b.dim)}, lapack.EVNone, make([]error, len(b.Rows))
	if withVectors {
		e.Vectors, job = matrix, lapack.EVCompute
	}
	decompose := func(lo, hi int) {
		square, values, work := make([]float64, b.Width*b.Width), make([]float64, b.Width), make([]float64, 34*b.Width)
		for _, rows := range b.Rows[lo:hi] {
			n := len(rows)
			for r, i := range rows {
				copy(square[r*n:][:n], matrix.Float64[int(i)*b.Width:])
			}
			if !lapack64.Syev(job, blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: square}, values[:n], work, len(work)) {
				errs[lo] = errors.New("the eigendecomposition did not converge")
			}
			for r, i := range rows {
				e.Values[i] = values[r]
				copy(matrix.Float64[int(i)*b.Width:], square[r*n:][:n])
			}
		}
	}
	if err := unlessEnded(ctx, b.Width, func() { parallel.For(ctx, len(b.Rows), 1+1000/int(math.Pow(float64(b.Width), 3)), decompose) }); err != nil {
		return nil, err
	}
	return e, cmp.Or(errs...)
}

// Factor returns a V for which the blocks of V·Vᵀ have these eigenvectors, and the given values in place of e.Values.
func (e *Eigensystem) Factor(values []float64) framework.Block {
	v, roots := e.Vectors.Clone(), make([]float64, e.Width)
	for _, rows := range e.Rows {
		for c, i := range rows {
			roots[c] = math.Sqrt(values[i])
		}
		for _, i := range rows {
			for c, root := range roots[:len(rows)] {
				v.Float64[int(i)*e.Width+c] *= root
			}
		}
	}
	return v
}

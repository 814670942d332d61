package sdp

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/examine"
)

// This file deals with the matrices of a problem that are known only by their products.

// mixture is a sparse matrix plus multiples of operators.
type mixture struct {
	sparse    *sparseSum
	operators []framework.Operator
	weights   []float64
}

func (m *mixture) Dim() int { return m.sparse.Dim() }

func (m *mixture) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := cmp.Or(framework.CheckBlocks(m, dst, src), m.sparse.Apply(ctx, dst, src)); err != nil {
		return err
	}
	for i, op := range m.operators {
		if m.weights[i] == 0 {
			continue
		}
		product := blocks.Like(ctx, src)
		if err := op.Apply(ctx, product, src); err != nil {
			return err
		}
		blocks.Combine(ctx, m.weights[i], product, 1, dst)
		framework.Release(ctx, product)
	}
	return nil
}

// fastest returns the sparse matrix alone, with its fused step, if there is no more.
func (m *mixture) fastest() framework.Operator {
	if len(m.operators) == 0 {
		return m.sparse
	}
	return m
}

// quadraticForm returns Tr[leftᵀ·op·right].
func quadraticForm(ctx context.Context, op framework.Operator, left, right framework.Block) (float64, error) {
	product := blocks.Like(ctx, right)
	defer framework.Release(ctx, product)
	if err := framework.Apply(ctx, op, product, right); err != nil {
		return 0, err
	}
	return blocks.Total(ctx, framework.ShareOf(op), blocks.Dot(ctx, left, product))
}

// checkOperator refuses an operator that is not symmetric or does not keep to the blocks.
// It returns an estimate of its squared Frobenius norm.
func checkOperator(ctx context.Context, op framework.Operator, given *Problem) (float64, error) {
	findings, err := examine.Require(ctx, op, 16)
	if err != nil || len(given.Blocks) < 2 {
		return findings.Norm * findings.Norm, err
	}
	// A block-diagonal matrix commutes with any D that is a multiple of I on each block. The columns are z and D·z.
	block, _ := given.blockOfRows() // checked already
	x := framework.NewBlock(op.Dim(), 2, framework.Float64)
	product := x.Clone()
	d := make([]float64, op.Dim())
	blocks.Gaussian(ctx, x, framework.Draw{Index: draws.ForStart + 1})
	for i, b := range block {
		stream := blocks.NewStream(framework.Draw{Index: draws.ForStart}, int(b))
		d[i] = stream.Uniform()
		x.Set(i, 1, d[i]*x.At(i, 0))
	}
	if err := framework.Apply(ctx, op, product, x); err != nil {
		return 0, err
	}
	for i := range d {
		if math.Abs(product.At(i, 1)-d[i]*product.At(i, 0)) > examine.Tolerance*findings.Norm {
			return 0, framework.Refusal(fmt.Sprintf("row %d of the operator joins two blocks", i))
		}
	}
	return findings.Norm * findings.Norm, nil
}

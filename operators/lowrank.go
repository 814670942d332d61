package operators

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// LowRank is the matrix U·diag(weights)·Uᵀ.
type LowRank struct {
	u, weighted *mat.Dense // U and U·diag(weights)
}

// NewLowRank copies U, which has one column for each weight.
func NewLowRank(u mat.Matrix, weights []float64) (*LowRank, error) {
	if rows, cols := u.Dims(); cols != len(weights) || rows*cols == 0 {
		return nil, fmt.Errorf("a %d×%d factor does not fit %d weights", rows, cols, len(weights))
	}
	l := &LowRank{u: mat.DenseCopyOf(u), weighted: &mat.Dense{}}
	l.weighted.Mul(l.u, mat.NewDiagDense(len(weights), weights))
	if total := mat.Sum(l.weighted); math.IsNaN(total) || math.IsInf(total, 0) {
		return nil, fmt.Errorf("the factor or a weight holds %v: %w", total, framework.ErrNotFinite)
	}
	return l, nil
}

// Dim implements [framework.Operator].
func (l *LowRank) Dim() int { return l.u.RawMatrix().Rows }

// Apply implements [framework.Operator].
func (l *LowRank) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(l, dst, src); err != nil || src.Cols == 0 {
		return err
	}
	var overlap mat.Dense
	overlap.Mul(l.weighted.T(), blocks.View(src))
	rank := overlap.RawMatrix().Rows
	parallel.For(ctx, l.Dim(), parallel.Grain(rank*blocks.Lines(src)), func(lo, hi int) {
		blocks.View(blocks.Range(dst, lo, hi)).Mul(l.u.Slice(lo, hi, 0, rank), &overlap)
	})
	return nil
}

// Package operators provides symmetric matrices in several forms, and bounds on their spectra.
package operators

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// MaxDim is the largest dimension of a [CSR], whose column indices have 32 bits.
const MaxDim = math.MaxInt32

// CSR is a sparse symmetric matrix in compressed rows, with both halves stored.
type CSR struct {
	double kernel.Sparse[float64]
	single func() *kernel.Sparse[float32]
}

// NewCSR checks that rows is a finite symmetric matrix and wraps it without copying.
// Entries in a row may come in any order; repeated ones add.
func NewCSR(rows framework.SparseRows) (*CSR, error) {
	if err := checkStructure(rows); err != nil {
		return nil, err
	}
	if err := checkSymmetry(rows); err != nil {
		return nil, err
	}
	return wrapRows(rows), nil
}

func wrapRows(rows framework.SparseRows) *CSR {
	return &CSR{
		double: kernel.Sparse[float64](rows),
		single: sync.OnceValue(func() *kernel.Sparse[float32] {
			values := memory.Make[float32](len(rows.Value))
			for e, value := range rows.Value {
				values[e] = float32(value)
			}
			return &kernel.Sparse[float32]{Start: rows.Start, Column: rows.Column, Value: values}
		}),
	}
}

func checkStructure(rows framework.SparseRows) error {
	n := len(rows.Start) - 1
	if n < 0 || n > MaxDim || rows.Start[0] != 0 || rows.Start[n] != len(rows.Column) || len(rows.Value) != len(rows.Column) {
		return fmt.Errorf("row starts must run from 0 to the number of columns (%d) and of values (%d)", len(rows.Column), len(rows.Value))
	}
	for i := range n {
		if rows.Start[i] > rows.Start[i+1] || rows.Start[i+1] > len(rows.Column) {
			return fmt.Errorf("row %d runs from entry %d to %d", i, rows.Start[i], rows.Start[i+1])
		}
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if err := checkEntry(n, Entry{int32(i), rows.Column[e], rows.Value[e]}); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSymmetry compares xᵀAy with yᵀAx for scrambled x and y, in exact arithmetic
// modulo 2⁶⁴ on the bits of the values. That takes one pass and no transpose.
func checkSymmetry(rows framework.SparseRows) error {
	scramble := func(x uint64) uint64 {
		x = (x ^ x>>31) * 0x9e3779b97f4a7c15
		return (x ^ x>>29) * 0xbf58476d1ce4e5b9
	}
	var imbalance uint64
	for i := range len(rows.Start) - 1 {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			row, column := uint64(i), uint64(rows.Column[e])
			if row == column || rows.Value[e] == 0 {
				continue
			}
			term := scramble(scramble(min(row, column)<<32|max(row, column)) ^ math.Float64bits(rows.Value[e]))
			if row < column {
				term = -term
			}
			imbalance += term
		}
	}
	if imbalance != 0 {
		return fmt.Errorf("the matrix is not symmetric: each entry (i, j) needs an equal entry (j, i)")
	}
	return nil
}

// Dim implements [framework.Operator].
func (a *CSR) Dim() int { return len(a.double.Start) - 1 }

// AcceptsFloat32 implements [framework.SinglePrecision].
func (a *CSR) AcceptsFloat32() bool { return true }

// Rows implements [framework.RowAccess].
func (a *CSR) Rows() framework.SparseRows { return framework.SparseRows(a.double) }

func (a *CSR) grain(b framework.Block) int {
	return parallel.Grain((2 + len(a.double.Column)/max(1, a.Dim())) * blocks.Lines(b))
}

// Apply implements [framework.Operator].
func (a *CSR) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(a, dst, src); err != nil {
		return err
	}
	parallel.For(ctx, a.Dim(), a.grain(src), func(lo, hi int) {
		if part := blocks.Range(dst, lo, hi); src.Float32 != nil {
			kernel.SparseProduct(a.single(), part.Float32, src.Float32, src.Cols, lo, hi)
		} else {
			kernel.SparseProduct(&a.double, part.Float64, src.Float64, src.Cols, lo, hi)
		}
	})
	return nil
}

// Step implements [framework.Stepper].
func (a *CSR) Step(ctx context.Context, step framework.Step) (float64, error) {
	if err := checkStep(a, &step); err != nil {
		return 0, err
	}
	return parallel.Sum(ctx, a.Dim(), a.grain(step.Src), func(lo, hi int) float64 {
		if step.Src.Float32 != nil {
			return stepRows(a.single(), &step, lo, hi)
		}
		return stepRows(&a.double, &step, lo, hi)
	}), nil
}

func checkStep(op framework.Operator, step *framework.Step) error {
	if step.Diagonal != nil && len(step.Diagonal) != op.Dim() {
		return fmt.Errorf("a diagonal of length %d does not fit an operator of dimension %d", len(step.Diagonal), op.Dim())
	}
	if step.Sum.Cols == 0 {
		step.Sum = framework.Block{}
	} else if err := framework.CheckBlocks(op, step.Sum, step.Src); err != nil {
		return err
	}
	return framework.CheckBlocks(op, step.Dst, step.Src)
}

func stepRows[T kernel.Float](a *kernel.Sparse[T], s *framework.Step, lo, hi int) float64 {
	return kernel.SparseStep(a, &kernel.Step[T]{
		Dst: blocks.Data[T](blocks.Range(s.Dst, lo, hi)), Sum: blocks.Data[T](blocks.Range(s.Sum, lo, hi)),
		Src: blocks.Data[T](s.Src), Cols: s.Src.Cols, Diagonal: s.Diagonal,
		Scale: s.Scale, Shift: s.Shift, Keep: s.Keep, Weight: s.Weight,
	}, lo, hi)
}

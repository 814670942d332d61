package operators

import (
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

func checkStructure(rows framework.SparseRows) error {
	n := len(rows.Start) - 1
	spansEntries := n >= 0 && rows.Start[0] == 0 && rows.Start[n] == len(rows.Column)
	if !spansEntries || n > MaxDim || len(rows.Value) != len(rows.Column) {
		const text = "row starts must run from 0 to the number of columns (%d) and of values (%d)"
		return fmt.Errorf(text, len(rows.Column), len(rows.Value))
	}
	for i := range n {
		if rows.Start[i] > rows.Start[i+1] || rows.Start[i+1] > len(rows.Column) {
			return fmt.Errorf("row %d runs from entry %d to %d", i, rows.Start[i], rows.Start[i+1])
		}
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if err := checkEntry(n, Entry{Row: int32(i), Column: rows.Column[e], Value: rows.Value[e]}); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSymmetry hashes each entry with the unordered pair of its indices, and compares the sums of the hashes
// above and below the diagonal, modulo 2⁶⁴. That takes one pass and no transpose.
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
			place := min(row, column)<<32 | max(row, column)
			term := scramble(scramble(place) ^ math.Float64bits(rows.Value[e]))
			if row < column {
				term = -term
			}
			imbalance += term
		}
	}
	if imbalance != 0 {
		return errors.New("the matrix is not symmetric: each entry (i, j) needs an equal entry (j, i)")
	}
	return nil
}

// checkStep also makes a Sum without columns the zero Block, which the kernels take to mean none.
func checkStep(op framework.Operator, step *framework.Step) error {
	if step.Diagonal != nil && len(step.Diagonal) != op.Dim() {
		const text = "a diagonal of length %d does not fit an operator of dimension %d"
		return fmt.Errorf(text, len(step.Diagonal), op.Dim())
	}
	if step.Sum.Cols == 0 {
		step.Sum = framework.Block{}
	} else if err := framework.CheckBlocks(op, step.Sum, step.Src); err != nil {
		return err
	}
	return framework.CheckBlocks(op, step.Dst, step.Src)
}

func checkEntry(n int, e Entry) error {
	if uint32(e.Row) >= uint32(n) || uint32(e.Column) >= uint32(n) || !(math.Abs(e.Value) <= math.MaxFloat64) {
		return entryError(n, e)
	}
	return nil
}

// entryError is apart from checkEntry so that the check, which runs for every entry, stays small.
func entryError(n int, e Entry) error {
	if math.IsNaN(e.Value) || math.IsInf(e.Value, 0) {
		return fmt.Errorf("entry (%d, %d) is %v: %w", e.Row, e.Column, e.Value, framework.ErrNotFinite)
	}
	return fmt.Errorf("entry (%d, %d) lies outside a matrix of dimension %d", e.Row, e.Column, n)
}

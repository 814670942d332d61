// Package sparse reads operators that show their entries, in one process or spread over several.
package sparse

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Parted is the former name of [DistributedRows].
type Parted = DistributedRows

// DistributedRows is a distributed matrix that shows the entries of its own rows.
type DistributedRows interface {
	// Parts add up to those rows. Columns beyond them belong to other processes.
	Parts() []framework.SparseRows
	// Scaled returns S·A·S for a diagonal S.
	Scaled(ctx context.Context, scale []float64) (framework.Operator, error)
}

// Parts returns matrices that add up to this process's rows of op, or nil if it hides its entries.
func Parts(op framework.Operator) []framework.SparseRows {
	switch op := op.(type) {
	case framework.RowAccess:
		return []framework.SparseRows{op.Rows()}
	case DistributedRows:
		return op.Parts()
	}
	return nil
}

// Grain returns the chunk length for a pass over the rows of a matrix.
func Grain(rows framework.SparseRows) int {
	return parallel.Grain(2 + len(rows.Column)/len(rows.Start))
}

// RowNorms returns the length of each row of a sum of parts.
func RowNorms(parts []framework.SparseRows) []float64 {
	norms := memory.Make[float64](len(parts[0].Start) - 1)
	for i := range norms {
		square := 0.0
		for p := range parts {
			for _, value := range parts[p].Value[parts[p].Start[i]:parts[p].Start[i+1]] {
				square += value * value
			}
		}
		norms[i] = math.Sqrt(square)
	}
	return norms
}

// ScaledValues returns those of S·A·S for a diagonal S, in dst unless that is nil.
func ScaledValues(ctx context.Context, dst []float64, rows framework.SparseRows, scale []float64) []float64 {
	if dst == nil {
		dst = memory.Make[float64](len(rows.Value))
	}
	parallel.For(ctx, len(rows.Start)-1, Grain(rows), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				// The factors come in an order that is the same for (i, j) and (j, i).
				a, b := scale[i], scale[rows.Column[e]]
				dst[e] = rows.Value[e] * min(a, b) * max(a, b)
			}
		}
	})
	return dst
}

// Pattern returns rows that show which entries of op are not zero, or none if it does not tell.
func Pattern(op framework.Operator) framework.SparseRows {
	switch op := op.(type) {
	case framework.RowAccess:
		return op.Rows()
	case interface{ Pattern() framework.SparseRows }:
		return op.Pattern()
	}
	return framework.SparseRows{}
}

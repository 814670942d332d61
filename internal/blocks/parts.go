package blocks

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Parted is a distributed matrix that shows the entries of its own rows.
type Parted interface {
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
	case Parted:
		return op.Parts()
	}
	return nil
}

// SparseGrain returns the chunk length for a pass over the rows of a matrix.
func SparseGrain(rows framework.SparseRows) int {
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
	parallel.For(ctx, len(rows.Start)-1, SparseGrain(rows), func(lo, hi int) {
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

// Whole reports, alike in every process, whether one of them is all there is. A rank may hold every row, and still not be alone.
func Whole(op framework.Operator) bool {
	share := framework.ShareOf(op)
	_, ranked := share.Reducer.(interface{ Tick() })
	return share.Total == op.Dim() && !ranked
}

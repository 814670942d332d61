package estimators

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Diagonal observes each of the given number of entries of diag X.
type Diagonal int

// Len implements [framework.Observables].
func (d Diagonal) Len() int { return int(d) }

// Measure implements [framework.Observables].
func (Diagonal) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	blocks.RowDots(ctx, out, left, right)
	return nil
}

// Trace observes Tr X. Its Share is that of the operator.
type Trace struct{ Share framework.Share }

// Len implements [framework.Observables].
func (Trace) Len() int { return 1 }

// Measure implements [framework.Observables].
func (t Trace) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	out[0] = blocks.Dot(ctx, left, right)
	return t.Share.Sum(ctx, out)
}

// isDiagonal reports whether observable i is the entry Xᵢᵢ.
func isDiagonal(of framework.Observables) bool {
	_, entries := of.(Diagonal)
	_, problem := of.(framework.DiagonalProblem)
	return entries || problem
}

package blocks

import (
	"context"

	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// For calls body on the consecutive ranges of length grain that cover [0, n), on the threads that the solve may use.
// A grain under 1 counts as 1. [RowGrain] gives one that suits a pass over a block.
func For(ctx context.Context, n, grain int, body func(lo, hi int)) {
	parallel.For(ctx, n, max(1, grain), body)
}

// Sum is [For] with the results of body added up. They are added in the order of their ranges, whatever the threads.
func Sum(ctx context.Context, n, grain int, body func(lo, hi int) float64) float64 {
	return parallel.Sum(ctx, n, max(1, grain), body)
}

// Count adds columns to the products of the solve. [framework.Apply] and [Step] do that themselves;
// this is for a component that does the work of a product from the rows of a matrix.
func Count(ctx context.Context, columns int) { session.Count(ctx, columns) }

// Products returns the columns that have been counted under ctx. It is 0 outside a solve.
func Products(ctx context.Context) int64 { return session.Products(ctx) }

package blocks

import (
	"context"

	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// For calls body on the consecutive ranges of length grain that cover [0, n), on the threads that the solve may use.
// Calls may run at the same time. A grain under 1 counts as 1. [RowGrain] gives one that suits a pass over a block.
func For(ctx context.Context, n, grain int, body func(lo, hi int)) {
	if n > 0 {
		parallel.For(ctx, n, usableGrain(n, grain), body)
	}
}

// Sum is [For] with the results of body added up. They are added in the order of their ranges, whatever the threads.
func Sum(ctx context.Context, n, grain int, body func(lo, hi int) float64) float64 {
	if n <= 0 {
		return 0
	}
	return parallel.Sum(ctx, n, usableGrain(n, grain), body)
}

// usableGrain also cuts a grain down to n, since the count of the ranges would overflow for a huge one.
func usableGrain(n, grain int) int { return max(1, min(grain, n)) }

// Begin gives ctx what [framework.Solve] gives to its components: a count of products, and memory for
// [framework.Borrow] to reuse. It is for calling a component on its own. If ctx has those already, it keeps them.
// A positive number of threads limits the loops under the new context.
func Begin(ctx context.Context, threads int) context.Context { return session.Begin(ctx, threads) }

// Count adds columns to the products of the solve. [framework.Apply] and [Step] do that themselves;
// this is for a component that does the work of a product from the rows of a matrix.
func Count(ctx context.Context, columns int) { session.Count(ctx, columns) }

// Products returns the columns that have been counted under ctx. It is 0 outside a solve, and without [Begin].
func Products(ctx context.Context) int64 { return session.Products(ctx) }

package blocks

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// Norm returns the Frobenius norm of x over all processes, which must be finite.
func Norm(ctx context.Context, share framework.Share, x framework.Block) (float64, error) {
	square, err := Total(ctx, share, Dot(ctx, x, x))
	return math.Sqrt(square), err
}

// Total adds up a quantity computed from products over all processes, and checks that it is finite.
func Total(ctx context.Context, share framework.Share, local float64) (float64, error) {
	total, err := share.Add(ctx, local)
	if err == nil && (math.IsNaN(total) || math.IsInf(total, 0)) {
		err = fmt.Errorf("a product with the operator gave %v: %w", total, framework.ErrNotFinite)
	}
	return total, err
}

// Whole reports whether op is held by a single process, with no others to keep in step with. The answer is the same
// in every process. It is false for a rank that happens to hold every row, since the other ranks wait for it.
func Whole(op framework.Operator) bool {
	share := framework.ShareOf(op)
	_, ranked := share.Reducer.(interface{ Tick() }) // only the reducer of a job of ranks has a clock to advance
	return share.Total == op.Dim() && !ranked
}

// Package optimizers moves multipliers and factors toward the optimum.
// Importing it registers them by name.
package optimizers

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/random"
)

func requireDiagonal(name string, problem framework.Problem) error {
	if _, ok := problem.(framework.DiagonalProblem); !ok {
		return framework.Refusal(name + " needs a problem whose constraints fix the diagonal of X")
	}
	for i, b := range problem.Targets() {
		if !(b > 0) {
			return framework.Refusal(fmt.Sprintf("%s needs a positive diagonal, and entry %d is %g", name, i, b))
		}
	}
	return nil
}

// rowNorms returns the lengths of the rows of the cost matrix: exactly if it
// shows them, and otherwise from one product, as E(Cz)ᵢ² = ‖row i‖².
func rowNorms(ctx context.Context, run *framework.Run) ([]float64, error) {
	cost := run.Problem.Cost()
	norms, samples := memory.Make[float64](cost.Dim()), 1
	if access, ok := cost.(framework.RowAccess); ok {
		rows := access.Rows()
		for i := range norms {
			for _, value := range rows.Value[rows.Start[i]:rows.Start[i+1]] {
				norms[i] += value * value
			}
		}
	} else {
		samples = 32
		probes := framework.Borrow(ctx, cost.Dim(), samples, framework.FastestPrecision(cost))
		product := blocks.Like(ctx, probes)
		defer framework.Release(ctx, probes, product)
		random.Rademacher(ctx, probes, framework.Draw{Seed: run.Settings.Seed, Index: random.ForStart, FirstRow: framework.ShareOf(cost).First})
		if err := framework.Apply(ctx, cost, product, probes); err != nil {
			return nil, err
		}
		blocks.RowDots(ctx, norms, product, product)
	}
	for i, square := range norms {
		norms[i] = math.Sqrt(square / float64(samples))
	}
	return norms, nil
}

package estimators

import (
	"context"
	"errors"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/memory"
)

func check(q framework.Query) error {
	hasQuestion := q.X.H != nil && q.X.F != nil && q.Of != nil
	hasTools := q.MatrixFunction != nil && q.Probe != nil && q.Probes > 0
	if !hasQuestion || !hasTools {
		return errors.New("an estimator needs an operator, a function, observables, a matrix function, " +
			"a probe and at least one column")
	}
	return nil
}

func drawOf(q framework.Query) framework.Draw {
	return framework.Draw{Seed: q.Seed, Index: q.Draw, FirstRow: framework.ShareOf(q.X.H).First}
}

// drawProbes returns the query's probes.
func drawProbes(ctx context.Context, q framework.Query, precision framework.Precision) framework.Block {
	probes := framework.Borrow(ctx, q.X.H.Dim(), q.Probes, precision)
	q.Probe.Fill(ctx, probes, drawOf(q))
	return probes
}

// sample returns a pair whose measurements, times exp(logScale), are zᵀ·Aₖ·X·z for the
// columns z of probes; or (√X·z)ᵀ·Aₖ·(√X·z) if root is set. The right block is new.
func sample(
	ctx context.Context, q framework.Query, probes framework.Block, root bool,
) (p pair, logScale float64, err error) {
	image := blocks.Like(ctx, probes)
	if root {
		applied, err := q.MatrixFunction.Apply(ctx, image, q.X.Root(), probes)
		return pair{left: image, right: image}, 2 * applied.LogScale, err
	}
	applied, err := q.MatrixFunction.Apply(ctx, image, q.X, probes)
	return pair{left: probes, right: image}, applied.LogScale, err
}

// resetEstimate starts an answer, with the noise of the given number of independent probes.
func resetEstimate(out *framework.Estimate, q framework.Query, logScale float64, probes int) {
	values := out.Values
	if cap(values) < q.Of.Len() {
		values = memory.Make[float64](q.Of.Len())
	}
	*out = framework.Estimate{Values: values[:q.Of.Len()], LogScale: logScale}
	if probes > 0 {
		out.Noise = math.Sqrt(2 / float64(probes))
	}
}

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
	if q.Probes < 1 || q.Probe == nil || q.MatrixFunction == nil || q.X.H == nil || q.X.F == nil || q.Of == nil {
		return errors.New("an estimator needs an operator, a function, observables, a matrix function, a probe and at least one column")
	}
	return nil
}

func drawOf(q framework.Query) framework.Draw {
	return framework.Draw{Seed: q.Seed, Index: q.Draw, FirstRow: framework.ShareOf(q.X.H).First}
}

// draw returns the query's probes.
func draw(ctx context.Context, q framework.Query, precision framework.Precision) framework.Block {
	probes := framework.Borrow(ctx, q.X.H.Dim(), q.Probes, precision)
	q.Probe.Fill(ctx, probes, drawOf(q))
	return probes
}

// sample returns a pair whose measurements, times exp(logScale), are zᵀ·Aₖ·X·z for the
// columns z of probes; or (√X·z)ᵀ·Aₖ·(√X·z) if root is set. The right block is new.
func sample(ctx context.Context, q framework.Query, probes framework.Block, root bool) (p pair, logScale float64, err error) {
	x, image := q.X, blocks.Like(ctx, probes)
	if root {
		x = x.Root()
	}
	applied, err := q.MatrixFunction.Apply(ctx, image, x, probes)
	if root {
		return pair{image, image}, 2 * applied.LogScale, err
	}
	return pair{probes, image}, applied.LogScale, err
}

// columns returns a copy of some columns of b.
func columns(ctx context.Context, b framework.Block, first, count int) framework.Block {
	part := framework.Borrow(ctx, b.Rows, count, b.Precision())
	blocks.CopyColumns(ctx, part, b, first, nil)
	return part
}

func (p pair) columns(ctx context.Context, first, count int) pair {
	return pair{columns(ctx, p.left, first, count), columns(ctx, p.right, first, count)}
}

func (p pair) release(ctx context.Context) { framework.Release(ctx, p.left, p.right) }

// begin starts an answer, with the noise of the given number of independent probes.
func begin(out *framework.Estimate, q framework.Query, logScale float64, probes int) {
	values := out.Values
	if cap(values) < q.Of.Len() {
		values = memory.Make[float64](q.Of.Len())
	}
	*out = framework.Estimate{Values: values[:q.Of.Len()], LogScale: logScale}
	if probes > 0 {
		out.Noise = math.Sqrt(2 / float64(probes))
	}
}

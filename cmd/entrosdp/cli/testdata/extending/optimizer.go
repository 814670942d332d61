package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func init() {
	framework.Optimizers.Register("mine", "gradient descent on a factor with unit rows",
		func(o *framework.Options) framework.Optimizer {
			return Descent{Rank: o.Int("rank", 24, 2, 1024, "columns of the factor")}
		})
}

// Descent minimizes Tr[Vᵀ·C·V] over factors V with unit rows, as Burer and Monteiro do. The gradient along the
// constraints is (C − diag λ)·V with λᵢ = ⟨Vᵢ, (C·V)ᵢ⟩, and the step length is that of Barzilai and Borwein.
type Descent struct{ Rank int }

// Start implements [framework.Optimizer]. It always begins from a random factor.
func (d Descent) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	_, diagonal := run.Problem.(framework.DiagonalProblem)
	notOne := func(b float64) bool { return b != 1 }
	if !diagonal || slices.ContainsFunc(run.Problem.Targets(), notOne) || !blocks.Whole(run.Problem.Cost()) {
		return nil, framework.Refusal("mine needs the constraints diag X = 1, and a single process")
	}
	v := framework.NewBlock(run.Problem.Len(), d.Rank, framework.Float64)
	blocks.Gaussian(ctx, v, framework.Draw{Seed: run.Settings.Seed})
	blocks.Normalize(ctx, v)
	run.State.Factor = v
	run.State.Multipliers = make([]float64, v.Rows)
	return &descent{run: run, gradient: framework.NewBlock(v.Rows, v.Cols, framework.Float64)}, nil
}

type descent struct {
	run      *framework.Run
	gradient framework.Block // at the state's factor
	length   float64         // of the next step; 0 before the first
}

func (d *descent) Step(ctx context.Context) (framework.Progress, error) {
	v, lambda := d.run.State.Factor, d.run.State.Multipliers
	blocks.Combine(ctx, -d.length, d.gradient, 1, v)
	blocks.Normalize(ctx, v)
	product, next := blocks.Like(ctx, v), blocks.Like(ctx, v)
	defer framework.Release(ctx, product, next)
	if err := framework.Apply(ctx, d.run.Problem.Cost(), product, v); err != nil {
		return 0, err
	}
	blocks.RowDots(ctx, lambda, v, product)
	blocks.CopyColumns(ctx, next, v, 0, lambda)
	square := blocks.Combine(ctx, 1, product, -1, next)
	if !(square > 1e-20*blocks.Dot(ctx, product, product)) { // only rounding is left
		return framework.Exhausted, nil
	}
	previous := blocks.Dot(ctx, d.gradient, d.gradient)
	change := math.Abs(previous - blocks.Dot(ctx, d.gradient, next))
	// The first step moves a typical row by a tenth.
	d.length = cmp.Or(d.length*previous/cmp.Or(change, 1), 0.1*math.Sqrt(float64(v.Rows)/square))
	blocks.Combine(ctx, 1, next, 0, d.gradient)
	if d.run.State.Iteration%20 == 19 { // an assessment costs many products
		return framework.Settled, nil
	}
	return framework.Moving, nil
}

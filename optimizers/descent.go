package optimizers

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
)

// descent minimizes the augmented Lagrangian of [Lagrangian] over V, by the preconditioned conjugate gradients of
// Polak and Ribière, which beat L-BFGS here:
//
//	D ← −M·G + max(0, ⟨G − G_before, M·G⟩ / ⟨G_before, M·G_before⟩)·D,
//
// for the gradient G and a diagonal M. Along a line the function is a quartic that two passes give, so the line search
// is exact. The residual is updated along with V, and is measured afresh only at the start of each call.
type descent struct {
	problem      framework.Problem
	inequalities []int
	penalty      float64

	// At V + t·D the residual is residual + t·linear + t²·quadratic.
	residual, linear, quadratic []float64
	updated                     []float64 // λ − σ·r, with the signs kept

	// The gradient is S·V, half the true one; scaled is that times the metric.
	gradient, scaled, direction, product framework.Block
	metric                               []float64 // the inverse of each row's curvature, roughly
	calls                                uint64
}

func newDescent(problem framework.Problem, inequalities []int, penalty float64) *descent {
	vector := func() []float64 { return make([]float64, problem.Len()) }
	return &descent{
		problem: problem, inequalities: inequalities, penalty: penalty,
		residual: vector(), linear: vector(), quadratic: vector(), updated: vector(),
	}
}

// differentiate sets the gradient, and returns its norm.
func (d *descent) differentiate(ctx context.Context, v framework.Block, multipliers []float64) (float64, error) {
	floats.AddScaledTo(d.updated, multipliers, -d.penalty, d.residual)
	keepSigns(d.updated, d.inequalities)
	if err := applySlack(ctx, d.problem, d.gradient, d.updated, v); err != nil {
		return 0, err
	}
	return blocks.Norm(ctx, framework.ShareOf(d.problem.Cost()), d.gradient)
}

// prepare makes room for the blocks, and estimates each row's curvature as 2σ·Σₖ‖(Aₖ·V)ᵢ‖² plus the mean of that,
// with random signs in place of the sums. Without that, a row in very many constraints would set the pace for all.
func (d *descent) prepare(ctx context.Context, v framework.Block) error {
	if d.gradient.Cols != v.Cols {
		d.gradient, d.scaled, d.direction, d.product = v.Clone(), v.Clone(), v.Clone(), v.Clone()
	}
	if err := d.problem.Measure(ctx, d.residual, v, v); err != nil {
		return err
	}
	floats.Sub(d.residual, d.problem.Targets())
	const samples = 4
	d.calls++
	d.metric = make([]float64, v.Rows)
	squares := make([]float64, v.Rows)
	signs := framework.Block{Rows: len(d.linear), Cols: 1, Float64: d.linear} // that memory is free until a search
	err := framework.Apply(ctx, d.problem.Cost(), d.scaled, v)
	for sample := range uint64(samples) {
		blocks.Rademacher(ctx, signs, framework.Draw{Seed: d.calls, Index: draws.ForStart + sample})
		err = cmp.Or(err, applySlack(ctx, d.problem, d.product, d.linear, v))
		blocks.Combine(ctx, -1, d.scaled, 1, d.product)
		blocks.RowDots(ctx, squares, d.product, d.product)
		floats.AddScaled(d.metric, 1.0/samples, squares)
	}
	mean := cmp.Or(floats.Sum(d.metric)/float64(v.Rows), 1)
	for i, square := range d.metric {
		d.metric[i] = 1 / (2 * d.penalty * (square + mean))
	}
	return err
}

// minimize takes up to the given steps, and returns how many, and the norm of the gradient.
func (d *descent) minimize(
	ctx context.Context, v framework.Block, multipliers []float64, most int,
) (steps int, slope float64, err error) {
	if err := d.prepare(ctx, v); err != nil {
		return 0, 0, err
	}
	slope, err = d.differentiate(ctx, v, multipliers)
	enough := 0.1 * slope
	square := 0.0 // ⟨G, M·G⟩
	for ; err == nil && steps < most && slope > enough; steps++ {
		if err := ctx.Err(); err != nil {
			return steps, slope, err
		}
		before := square
		overlap := blocks.Dot(ctx, d.gradient, d.scaled)
		blocks.CopyColumns(ctx, d.scaled, d.gradient, 0, d.metric)
		square = blocks.Dot(ctx, d.gradient, d.scaled)
		keep := 0.0
		if before > 0 {
			keep = max(0, (square-overlap)/before)
		}
		blocks.Combine(ctx, -1, d.scaled, keep, d.direction)
		var length float64
		length, err = d.search(ctx, v, multipliers)
		if err != nil || length == 0 {
			break
		}
		for k := range d.residual {
			d.residual[k] += length * (d.linear[k] + length*d.quadratic[k])
		}
		trace := blocks.Combine(ctx, length, d.direction, 1, v)
		if trace > 1e60 { // the problem is unbounded
			most = 0
		}
		slope, err = d.differentiate(ctx, v, multipliers)
	}
	return steps, slope, err
}

// search returns a length at which the function has a minimum along the direction, or 0 if it does not descend.
func (d *descent) search(ctx context.Context, v framework.Block, multipliers []float64) (float64, error) {
	err := cmp.Or(
		framework.Apply(ctx, d.problem.Cost(), d.product, d.direction),
		d.problem.Measure(ctx, d.linear, v, d.direction),
		d.problem.Measure(ctx, d.quadratic, d.direction, d.direction),
	)
	if err != nil {
		return 0, err
	}
	floats.Scale(2, d.linear)
	// The derivative is this cubic, less the terms of the inequalities that are slack at t.
	cubic := [4]float64{2 * blocks.Dot(ctx, d.gradient, d.direction), 2 * blocks.Dot(ctx, d.direction, d.product)}
	for k, r := range d.residual {
		lambda := multipliers[k] - d.penalty*r
		a, q := d.linear[k], d.quadratic[k]
		cubic[0] -= (lambda - d.updated[k]) * a
		cubic[1] += d.penalty*a*a - 2*lambda*q
		cubic[2] += 3 * d.penalty * a * q
		cubic[3] += 2 * d.penalty * q * q
	}
	derivative := func(t float64) float64 {
		value := cubic[0] + t*(cubic[1]+t*(cubic[2]+t*cubic[3]))
		for _, k := range d.inequalities {
			residual := d.residual[k] + t*(d.linear[k]+t*d.quadratic[k])
			value += max(0, multipliers[k]-d.penalty*residual) * (d.linear[k] + 2*t*d.quadratic[k])
		}
		return value
	}
	return endOfDescent(derivative), nil
}

// endOfDescent returns a t just short of where a derivative turns from negative to positive, by doubling and bisection.
// It returns 0 if the derivative is not negative there.
func endOfDescent(derivative func(t float64) float64) float64 {
	if !(derivative(0) < 0) {
		return 0
	}
	low, high := 0.0, 1.0
	for derivative(high) < 0 && high < 1e8 {
		low, high = high, 2*high
	}
	for halvings := 0; high-low > 1e-4*high && halvings < 200; halvings++ {
		middle := (low + high) / 2
		if derivative(middle) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func init() {
	framework.MatrixFunctions.Register("mine", "the Lanczos approximation, for exponentials",
		func(*framework.Options) framework.MatrixFunction { return Lanczos{} })
}

// Lanczos takes the block Z as one long vector. In an orthonormal basis Q of Z, H·Z, H²·Z, … the matrix H is a
// tridiagonal T, and exp(r·H)·Z ≈ ‖Z‖·Q·exp(r·T)·e₁. The error is estimated by the residual of v′ = r·H·v.
type Lanczos struct{}

const tolerance, mostSteps = 1e-4, 200

// Apply implements [framework.MatrixFunction].
func (Lanczos) Apply(ctx context.Context, dst framework.Block, x framework.Implicit, z framework.Block) (
	framework.Applied, error) {
	exp, ok := x.F.(framework.Exp)
	if !ok || !blocks.Whole(x.H) {
		return framework.Applied{}, framework.Refusal("mine applies exponentials only, in a single process")
	}
	size := math.Sqrt(blocks.Combine(ctx, 1, z, 0, dst))
	t := mat.NewSymDense(mostSteps+1, nil)
	basis := []framework.Block{z.Clone()}
	norm := size // of the newest block of the basis
	for k := range mostSteps {
		blocks.Combine(ctx, 1/max(norm, 1e-30), basis[k], 0, basis[k])
		next := basis[max(0, k-1)].Clone() // the block before; the first step keeps none of it
		step := framework.Step{Dst: next, Src: basis[k], Scale: 1, Keep: -t.At(k, max(0, k-1))}
		diagonal, err := blocks.Step(ctx, x.H, step)
		if err != nil {
			return framework.Applied{}, err
		}
		norm = math.Sqrt(blocks.Combine(ctx, -diagonal, basis[k], 1, next))
		t.SetSym(k, k, diagonal)
		t.SetSym(k, k+1, norm)
		weights, logScale := firstColumn(exp.Rate, t.SliceSym(0, k+1))
		if math.Abs(exp.Rate*norm*weights.AtVec(k)) <= tolerance*weights.Norm(2) {
			blocks.Combine(ctx, 0, z, 0, dst)
			for j, q := range basis {
				blocks.Combine(ctx, size*weights.AtVec(j), q, 1, dst)
			}
			return framework.Applied{LogScale: logScale, Error: 10 * tolerance}, nil
		}
		basis = append(basis, next)
	}
	return framework.Applied{}, framework.Refusal("mine needs too many steps at this rate")
}

// firstColumn returns exp(rate·T − logScale)·e₁, where logScale is the largest exponent, so that nothing overflows.
func firstColumn(rate float64, t mat.Symmetric) (column mat.VecDense, logScale float64) {
	var eigen mat.EigenSym
	eigen.Factorize(t, true) // T is finite, since blocks.Step has checked
	values, vectors := eigen.RawValues(), eigen.RawQ()
	logScale = max(rate*values[0], rate*values[len(values)-1])
	for i, value := range values {
		values[i] = math.Exp(rate*value-logScale) * vectors.At(0, i)
	}
	column.MulVec(vectors, mat.NewVecDense(len(values), values))
	return column, logScale
}

package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/lanczos"
)

// Operator checks that op is symmetric and linear, treats columns alike at several
// widths, overwrites dst, and agrees with each optional interface that it has.
func Operator(ctx context.Context, op framework.Operator) error {
	if op == nil || op.Dim() < 1 {
		return errors.New("the check needs an operator of at least one row")
	}
	const width = 19
	basis := gaussian(ctx, op.Dim(), width, framework.Float64, 1)
	image := gaussian(ctx, op.Dim(), width, framework.Float64, 2) // to be overwritten
	if err := framework.Apply(ctx, op, image, basis); err != nil {
		return err
	}
	var projected mat.Dense
	projected.Mul(blocks.View(basis).T(), blocks.View(image))
	if !mat.EqualApprox(&projected, projected.T(), 1e-11*mat.Norm(&projected, 2)) {
		return errors.New("the operator is not symmetric, or does not overwrite dst")
	}
	for _, precision := range []framework.Precision{framework.Float64, framework.FastestPrecision(op)} {
		for _, cols := range []int{1, 3, 8, 16, 37} {
			// By linearity, a mixture of the basis has the same mixture of the image as its product.
			mixture := blocks.View(gaussian(ctx, width, cols, framework.Float64, 3))
			var src, want mat.Dense
			src.Mul(blocks.View(basis), mixture)
			want.Mul(blocks.View(image), mixture)
			if err := checkProduct(ctx, op, blocks.FromMatrix(&src, precision), &want); err != nil {
				return fmt.Errorf("%d columns: %w", cols, err)
			}
		}
	}
	if err := checkRows(ctx, op, basis, image); err != nil {
		return err
	}
	return checkSpectrum(ctx, op)
}

func productTolerance(src framework.Block) float64 { return 2000 * blocks.Epsilon(src) }

func checkProduct(ctx context.Context, op framework.Operator, src framework.Block, want *mat.Dense) error {
	dst := gaussian(ctx, src.Rows, src.Cols, src.Precision(), 4)
	if err := framework.Apply(ctx, op, dst, src); err != nil {
		return err
	}
	if d := distance(ctx, dst, want); !(d <= productTolerance(src)) {
		return fmt.Errorf("the product of a mixture of columns is off by %.1e: it is not linear, or not repeatable", d)
	}
	return checkStep(ctx, op, src, want)
}

func checkStep(ctx context.Context, op framework.Operator, src framework.Block, product *mat.Dense) error {
	step := framework.Step{
		Src:      src,
		Diagonal: gaussian(ctx, src.Rows, 1, framework.Float64, 5).Float64,
		Dst:      gaussian(ctx, src.Rows, src.Cols, src.Precision(), 6),
		Sum:      gaussian(ctx, src.Rows, src.Cols, src.Precision(), 7),
		Scale:    0.5, Shift: 0.25, Keep: -1, Weight: 3,
	}
	var wantDst, wantSum mat.Dense
	wantDst.Apply(func(i, j int, entry float64) float64 {
		x := src.At(i, j)
		return step.Scale*(entry+step.Diagonal[i]*x) + step.Shift*x + step.Keep*step.Dst.At(i, j)
	}, product)
	wantSum.Apply(func(i, j int, term float64) float64 { return step.Sum.At(i, j) + step.Weight*term }, &wantDst)

	inner, err := blocks.LocalStep(ctx, op, step)
	if err != nil {
		return err
	}
	x, y := blocks.Widened(ctx, src).Float64, wantDst.RawMatrix().Data
	innerError := math.Abs(inner-floats.Dot(x, y)) / floats.Norm(x, 2) / floats.Norm(y, 2)
	total := distance(ctx, step.Dst, &wantDst) + distance(ctx, step.Sum, &wantSum) + innerError
	if !(total <= productTolerance(src)) {
		return fmt.Errorf("the fused step differs from its definition by %.1e", total)
	}
	return nil
}

func checkRows(ctx context.Context, op framework.Operator, src, product framework.Block) error {
	access, ok := op.(framework.RowAccess)
	if !ok {
		return nil
	}
	rows := access.Rows()
	from := blocks.View(src)
	want := mat.NewDense(src.Rows, src.Cols, nil)
	for i := range src.Rows {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			floats.AddScaled(want.RawRowView(i), rows.Value[e], from.RawRowView(int(rows.Column[e])))
		}
	}
	if d := distance(ctx, product, want); !(d <= 1e-12) {
		return fmt.Errorf("the rows and the product differ by %.1e", d)
	}
	return nil
}

// checkSpectrum uses that Ritz values lie within the spectrum.
func checkSpectrum(ctx context.Context, op framework.Operator) error {
	known, ok := op.(framework.KnownSpectrum)
	if !ok {
		return nil
	}
	process, err := lanczos.Start(ctx, op, 1, 0, 0)
	if err != nil {
		return err
	}
	if err := process.Advance(ctx, 60); err != nil {
		return err
	}
	claimed, seen := known.Spectrum(), process.Ritz()
	slack := 1e-5 * max(-seen.Low, seen.High)
	if seen.Low < claimed.Low-slack || seen.High > claimed.High+slack {
		return fmt.Errorf("the spectrum reaches %v, beyond the claimed %v", seen, claimed)
	}
	return nil
}

// Package conformance checks components against their contracts. The built-in
// components pass these checks, and authors of others call them from their own tests:
//
//	if err := conformance.Estimator(t.Context(), Mine{}, estimators.Gaussian{}); err != nil {
//		t.Fatal(err)
//	}
//
// The checks are seeded, and compare with dense algebra.
package conformance

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/lanczos"
)

func gaussian(ctx context.Context, rows, cols int, precision framework.Precision, index uint64) framework.Block {
	b := framework.NewBlock(rows, cols, precision)
	blocks.Gaussian(ctx, b, framework.Draw{Index: index})
	return b
}

// distance returns ‖got − want‖ / ‖want‖, or NaN.
func distance(ctx context.Context, got framework.Block, want *mat.Dense) float64 {
	difference := blocks.View(blocks.Widened(ctx, got))
	difference.Sub(difference, want)
	return mat.Norm(difference, 2) / max(mat.Norm(want, 2), math.SmallestNonzeroFloat64)
}

// Operator checks that op is symmetric and linear, treats columns alike at several
// widths, overwrites dst, and agrees with each optional interface that it has.
func Operator(ctx context.Context, op framework.Operator) error {
	const width = 19
	basis, image := gaussian(ctx, op.Dim(), width, framework.Float64, 1), gaussian(ctx, op.Dim(), width, framework.Float64, 2)
	if err := framework.Apply(ctx, op, image, basis); err != nil {
		return err
	}
	var projected mat.Dense
	projected.Mul(blocks.View(basis).T(), blocks.View(image))
	if !mat.EqualApprox(&projected, projected.T(), 1e-11*mat.Norm(&projected, 2)) {
		return fmt.Errorf("the operator is not symmetric, or does not overwrite dst")
	}
	for _, precision := range []framework.Precision{framework.Float64, framework.FastestPrecision(op)} {
		for _, cols := range []int{1, 3, 8, 16, 37} {
			mixture := blocks.View(gaussian(ctx, width, cols, framework.Float64, 3))
			wide, want := framework.NewBlock(op.Dim(), cols, framework.Float64), &mat.Dense{}
			blocks.View(wide).Mul(blocks.View(basis), mixture)
			want.Mul(blocks.View(image), mixture)
			src := framework.NewBlock(op.Dim(), cols, precision)
			blocks.CopyColumns(ctx, src, wide, 0, nil)
			if err := checkProduct(ctx, op, src, want); err != nil {
				return fmt.Errorf("%d columns: %w", cols, err)
			}
		}
	}
	if err := checkRows(ctx, op, basis, image); err != nil {
		return err
	}
	return checkSpectrum(ctx, op)
}

func checkProduct(ctx context.Context, op framework.Operator, src framework.Block, want *mat.Dense) error {
	fresh := func(index uint64) framework.Block { return gaussian(ctx, src.Rows, src.Cols, src.Precision(), index) }
	dst, tolerance := fresh(4), 2000*blocks.Epsilon(src)
	if err := framework.Apply(ctx, op, dst, src); err != nil {
		return err
	}
	if d := distance(ctx, dst, want); !(d <= tolerance) {
		return fmt.Errorf("the product of a mixture of columns is off by %.1e: it is not linear, or not repeatable", d)
	}
	diagonal := gaussian(ctx, src.Rows, 1, framework.Float64, 5).Float64
	step := framework.Step{Dst: fresh(6), Src: src, Sum: fresh(7), Diagonal: diagonal, Scale: 0.5, Shift: 0.25, Keep: -1, Weight: 3}
	wantDst, wantSum := mat.NewDense(src.Rows, src.Cols, nil), mat.NewDense(src.Rows, src.Cols, nil)
	wantDst.Apply(func(i, j int, product float64) float64 {
		return 0.5*(product+diagonal[i]*src.At(i, j)) + 0.25*src.At(i, j) - step.Dst.At(i, j)
	}, want)
	wantSum.Apply(func(i, j int, term float64) float64 { return step.Sum.At(i, j) + 3*term }, wantDst)
	inner, err := blocks.LocalStep(ctx, op, step)
	if err != nil {
		return err
	}
	x, y := blocks.Widened(ctx, src).Float64, wantDst.RawMatrix().Data
	innerError := math.Abs(inner-floats.Dot(x, y)) / floats.Norm(x, 2) / floats.Norm(y, 2)
	if d := distance(ctx, step.Dst, wantDst) + distance(ctx, step.Sum, wantSum) + innerError; !(d <= tolerance) {
		return fmt.Errorf("the fused step differs from its definition by %.1e", d)
	}
	return nil
}

func checkRows(ctx context.Context, op framework.Operator, src, product framework.Block) error {
	access, ok := op.(framework.RowAccess)
	if !ok {
		return nil
	}
	rows, want := access.Rows(), mat.NewDense(src.Rows, src.Cols, nil)
	for i := range src.Rows {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			floats.AddScaled(want.RawRowView(i), rows.Value[e], blocks.View(src).RawRowView(int(rows.Column[e])))
		}
	}
	if d := distance(ctx, product, want); !(d <= 1e-12) {
		return fmt.Errorf("the rows and the product differ by %.1e", d)
	}
	return nil
}

func checkSpectrum(ctx context.Context, op framework.Operator) error {
	known, ok := op.(framework.KnownSpectrum)
	if !ok {
		return nil
	}
	process, err := lanczos.Start(ctx, op, 1, 0, 0)
	if err == nil {
		err = process.Advance(ctx, 60)
	}
	if err != nil {
		return err
	}
	claimed, seen := known.Spectrum(), process.Ritz()
	if slack := 1e-5 * max(-seen.Low, seen.High); seen.Low < claimed.Low-slack || seen.High > claimed.High+slack {
		return fmt.Errorf("the spectrum reaches %v, beyond the claimed %v", seen, claimed)
	}
	return nil
}

// matrix is a dense operator with nothing but the required methods.
type matrix struct{ *mat.Dense }

func (m matrix) Dim() int { return m.RawMatrix().Rows }

func (m matrix) Apply(_ context.Context, dst, src framework.Block) error {
	blocks.View(dst).Mul(m.Dense, blocks.View(src))
	return nil
}

// sampleMatrix returns a sparse symmetric matrix whose spectrum is about centre ± 3.
func sampleMatrix(n int, centre float64) matrix {
	r, m := rand.New(rand.NewPCG(1, 1)), mat.NewDense(n, n, nil)
	for i := range n {
		j, value := r.IntN(n), r.NormFloat64()
		m.Set(i, j, value)
		m.Set(j, i, value)
		m.Set(i, i, centre+r.Float64()-0.5)
	}
	return matrix{m}
}

// exponential returns exp(rate·m − logScale), by gonum's Padé approximation.
func exponential(m matrix, rate, logScale float64) *mat.Dense {
	var scaled, result mat.Dense
	scaled.Scale(rate, m.Dense)
	for i := range m.Dim() {
		scaled.Set(i, i, scaled.At(i, i)-logScale)
	}
	result.Exp(&scaled)
	return &result
}

// eitherPrecision is a dense operator that also takes Float32 blocks.
type eitherPrecision struct{ matrix }

func (eitherPrecision) AcceptsFloat32() bool { return true }

func (m eitherPrecision) Apply(ctx context.Context, dst, src framework.Block) error {
	product := framework.NewBlock(dst.Rows, dst.Cols, framework.Float64)
	err := m.matrix.Apply(ctx, product, blocks.Widened(ctx, src))
	blocks.CopyColumns(ctx, dst, product, 0, nil)
	return err
}

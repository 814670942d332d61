// Package examine tests an operator that hides its entries, since every bound rests on its being a symmetric matrix.
package examine

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
)

// Tolerance is the most that rounding in float64 can explain.
const Tolerance = 1e-9

// Findings are relative to the Frobenius norm.
type Findings struct {
	Norm         float64 // an estimate of ‖A‖_F
	Asymmetry    float64 // about ‖A − Aᵀ‖_F
	Nonlinearity float64 // of A(x + 2y) against Ax + 2Ay
}

// Operator takes one product with the given number of columns, at least four.
func Operator(ctx context.Context, op framework.Operator, cols int) (Findings, error) {
	share, x := framework.ShareOf(op), framework.Borrow(ctx, op.Dim(), cols, framework.Float64)
	product, last := blocks.Like(ctx, x), cols-1
	defer framework.Release(ctx, x, product)
	blocks.Gaussian(ctx, x, framework.Draw{Index: draws.ForStart, FirstRow: share.First})
	for i := range x.Rows {
		x.Set(i, last, x.At(i, 0)+2*x.At(i, 1))
	}
	if err := framework.Apply(ctx, op, product, x); err != nil {
		return Findings{}, err
	}
	unit, err := magnify(ctx, share, product)
	if err != nil {
		return Findings{}, err
	}
	var sums [5]float64 // ‖AX‖², the squared nonlinearity, and xᵀAy − yᵀAx for three pairs
	for i := range x.Rows {
		in, out := x.Float64[i*cols:][:cols], product.Float64[i*cols:][:cols]
		for _, value := range out[:last] {
			sums[0] += value * value
		}
		excess := out[last] - out[0] - 2*out[1]
		sums[1] += excess * excess
		for a := range 3 {
			sums[2+a] += in[a]*out[(a+1)%3] - in[(a+1)%3]*out[a]
		}
	}
	if err := share.Sum(ctx, sums[:]); err != nil {
		return Findings{}, err
	}
	if !(sums[0]+sums[1] <= math.MaxFloat64) {
		return Findings{}, fmt.Errorf("a product with the operator is too large or %w", framework.ErrNotFinite)
	}
	norm := math.Sqrt(sums[0] / float64(last))
	scale := max(norm, math.SmallestNonzeroFloat64)
	return Findings{Norm: norm * unit, Asymmetry: math.Hypot(sums[2], math.Hypot(sums[3], sums[4])) / math.Sqrt(3) / scale, Nonlinearity: math.Sqrt(sums[1]/5) / scale}, nil
}

// magnify divides a product by its largest entry if its squares would underflow, and returns the divisor.
func magnify(ctx context.Context, share framework.Share, product framework.Block) (float64, error) {
	largest := []float64{floats.Norm(product.Float64, math.Inf(1))}
	if err := share.Max(ctx, largest); err != nil || !(largest[0] > 0 && largest[0] < 1e-100) {
		return 1, err
	}
	for i := range product.Float64 {
		product.Float64[i] /= largest[0]
	}
	return largest[0], nil
}

// Fault returns a refusal unless the operator is a symmetric matrix.
func (f Findings) Fault() error {
	switch {
	case f.Nonlinearity > Tolerance:
		return framework.Refusal(fmt.Sprintf("the operator is not linear to float64 precision: A(x + 2y) and Ax + 2Ay differ by %.1e of their size", f.Nonlinearity))
	case f.Asymmetry > Tolerance:
		return framework.Refusal(fmt.Sprintf("the operator is not symmetric to float64 precision: xᵀAy and yᵀAx differ by %.1e of their size; apply the mean of it and its transpose", f.Asymmetry))
	}
	return nil
}

// Require is [Operator] followed by [Findings.Fault].
func Require(ctx context.Context, op framework.Operator, cols int) (Findings, error) {
	findings, err := Operator(ctx, op, cols)
	if err == nil {
		err = findings.Fault()
	}
	return findings, err
}

// Package examine tests an operator that hides its entries, since every bound rests on its being a symmetric matrix.
//
// For Gaussian vectors x and y, the mean of ‖Ax‖² is ‖A‖²_F, and that of (xᵀAy − yᵀAx)² is ‖A − Aᵀ‖²_F.
// A linear operator also has A(x + 2y) = Ax + 2Ay. One product with a few columns shows all three.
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
	share := framework.ShareOf(op)
	x := framework.Borrow(ctx, op.Dim(), cols, framework.Float64)
	product := blocks.Like(ctx, x)
	defer framework.Release(ctx, x, product)
	blocks.Gaussian(ctx, x, framework.Draw{Index: draws.ForStart, FirstRow: share.First})
	last := cols - 1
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
	sums := rowSums(x, product)
	if err := share.Sum(ctx, sums[:]); err != nil {
		return Findings{}, err
	}
	if !(sums[sumOfSquares]+sums[sumOfExcesses] <= math.MaxFloat64) {
		return Findings{}, fmt.Errorf("a product with the operator is too large or %w", framework.ErrNotFinite)
	}
	norm := math.Sqrt(sums[sumOfSquares] / float64(last))
	scale := max(norm, math.SmallestNonzeroFloat64)
	skews := sums[firstSkew:]
	return Findings{
		Norm:         norm * unit,
		Asymmetry:    math.Hypot(skews[0], math.Hypot(skews[1], skews[2])) / math.Sqrt(pairs) / scale,
		Nonlinearity: math.Sqrt(sums[sumOfExcesses]/5) / scale, // x + 2y has the variance 5
	}, nil
}

// The places of the sums, which lie in one array so that the processes add them up at once.
const (
	sumOfSquares  = iota // ‖AX‖², without the last column
	sumOfExcesses        // ‖A(x + 2y) − Ax − 2Ay‖²
	firstSkew            // xᵀAy − yᵀAx, for each pair of the first three columns
)

const pairs = 3

// rowSums returns this process's part of the sums.
func rowSums(x, product framework.Block) (sums [firstSkew + pairs]float64) {
	last := x.Cols - 1
	for i := range x.Rows {
		in := x.Float64[i*x.Cols:][:x.Cols]
		out := product.Float64[i*x.Cols:][:x.Cols]
		for _, value := range out[:last] {
			sums[sumOfSquares] += value * value
		}
		excess := out[last] - out[0] - 2*out[1]
		sums[sumOfExcesses] += excess * excess
		for a := range pairs {
			b := (a + 1) % pairs
			sums[firstSkew+a] += in[a]*out[b] - in[b]*out[a]
		}
	}
	return sums
}

// magnify divides a product by its largest entry if its squares would underflow, and returns the divisor.
func magnify(ctx context.Context, share framework.Share, product framework.Block) (float64, error) {
	largest := []float64{floats.Norm(product.Float64, math.Inf(1))}
	err := share.Max(ctx, largest)
	tiny := largest[0] > 0 && largest[0] < 1e-100
	if err != nil || !tiny {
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
		const message = "the operator is not linear to float64 precision: " +
			"A(x + 2y) and Ax + 2Ay differ by %.1e of their size"
		return framework.Refusal(fmt.Sprintf(message, f.Nonlinearity))
	case f.Asymmetry > Tolerance:
		const message = "the operator is not symmetric to float64 precision: " +
			"xᵀAy and yᵀAx differ by %.1e of their size; apply the mean of it and its transpose"
		return framework.Refusal(fmt.Sprintf(message, f.Asymmetry))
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

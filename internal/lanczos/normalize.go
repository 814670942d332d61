package lanczos

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// Moderate reports whether a number of this size, times another such, still has a square far inside float64's range.
func Moderate(size float64) bool { return size >= 1e-30 && size <= 1e30 }

// Normalize returns an H of moderate size with op = 2^exponent·H. That is op itself, unless the squares
// in a recurrence would come near to overflow or underflow.
func Normalize(ctx context.Context, op framework.Operator) (h framework.Operator, exponent int, err error) {
	size, err := largestEntry(ctx, op)
	if err != nil || size == 0 || Moderate(size) {
		return op, 0, err
	}
	// Half of the factor goes before the product and half after it, so that no term is subnormal or infinite.
	_, exponent = math.Frexp(size)
	half := exponent / 2
	scale := slices.Repeat([]float64{math.Ldexp(1, -half)}, op.Dim())
	return Scaled{Operator: op, Scale: scale}, 2 * half, nil
}

// largestEntry returns the largest entry of op in absolute value; or, if op hides them, that of a random product.
func largestEntry(ctx context.Context, op framework.Operator) (float64, error) {
	share := framework.ShareOf(op)
	largest := []float64{0}
	parts := sparse.Parts(op)
	for _, rows := range parts {
		largest[0] = max(largest[0], floats.Norm(rows.Value, math.Inf(1)))
	}
	if parts == nil {
		probe := framework.NewBlock(op.Dim(), 1, framework.Float64)
		image := probe.Clone()
		blocks.Gaussian(ctx, probe, framework.Draw{Index: draws.ForSpectrum, FirstRow: share.First})
		if err := framework.Apply(ctx, op, image, probe); err != nil {
			return 0, err
		}
		largest[0] = floats.Norm(image.Float64, math.Inf(1))
	}
	err := share.Max(ctx, largest)
	return largest[0], err
}

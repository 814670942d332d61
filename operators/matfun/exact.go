package matfun

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/spectral"
)

func init() {
	framework.MatrixFunctions.Register("exact", "eigendecomposition, for up to 2000 rows",
		func(*framework.Options) framework.MatrixFunction { return Exact{} })
}

// Exact applies any function as U·diag(f(λ))·Uᵀ, from an eigendecomposition. It takes up to 2000 rows.
type Exact struct{}

// Apply implements [framework.MatrixFunction].
func (Exact) Apply(
	ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block,
) (framework.Applied, error) {
	if err := checkCall(0, dst, x, src); err != nil || src.Cols == 0 {
		return framework.Applied{}, err
	}
	system, err := spectral.Diagonalize(ctx, x)
	if err != nil {
		return framework.Applied{}, err
	}
	result := blocks.Widened(ctx, src)
	input := floats.Norm(result.Float64, 2)
	var coordinates mat.Dense
	coordinates.Mul(system.U.T(), blocks.View(result))
	for i, value := range system.Values {
		floats.Scale(value, coordinates.RawRowView(i))
	}
	blocks.View(result).Mul(system.U, &coordinates)
	blocks.CopyColumns(ctx, dst, result, 0, nil)
	// Rounding moves the eigenvectors, which counts against the peak of f, and the eigenvalues, which is the drift.
	absolute := (system.Error*floats.Norm(system.Values, math.Inf(1)) + floats.Max(system.Drift)) * input
	return framework.Applied{
		LogScale: system.LogScale,
		Error:    blocks.Epsilon(dst) + absolute/max(floats.Norm(result.Float64, 2), math.SmallestNonzeroFloat64),
	}, nil
}

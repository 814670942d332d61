package maxcut

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/operators"
)

// certificateColumns is the width of the Lanczos block. More columns need fewer steps
// for the same certainty, and eight float64 columns are one cache line.
const certificateColumns = 8

// startLanczos starts a process on D^(-1/2)·(A − diag λ)·D^(-1/2).
func (r *relaxation) startLanczos(ctx context.Context, multipliers, metric []float64, seed, draw uint64) (*lanczos.Process, error) {
	scale, diagonal := memory.Make[float64](len(metric)), operators.Diagonal(memory.Make[float64](len(metric)))
	for i, d := range metric {
		scale[i], diagonal[i] = 1/math.Sqrt(d), -multipliers[i]/d
	}
	cost, err := r.scaledCost(ctx, scale)
	if err != nil {
		return nil, err
	}
	slack, err := operators.NewSum(cost, diagonal)
	if err != nil {
		return nil, err
	}
	process, err := lanczos.Start(ctx, slack, certificateColumns, seed, draw)
	if parts := sparse.Parts(cost); parts != nil && err == nil {
		model := roundingModel(parts)
		err = framework.ShareOf(cost).Max(ctx, model)
		process.SetRounding(int(model[0]), model[1])
	}
	return process, err
}

// scaledCost returns S·A·S for a diagonal S. With row access that is a matrix of its own,
// on the same pattern, whose values are rewritten for each certificate.
func (r *relaxation) scaledCost(ctx context.Context, scale []float64) (framework.Operator, error) {
	if spread, ok := r.cost.(sparse.Parted); ok {
		return spread.Scaled(ctx, scale)
	}
	access, ok := r.cost.(framework.RowAccess)
	if !ok {
		return lanczos.Scaled{Operator: r.cost, Scale: scale}, nil
	}
	rows := access.Rows()
	if r.scaled == nil {
		var err error
		if r.scaled, err = operators.NewCSR(framework.SparseRows{Start: rows.Start, Column: rows.Column, Value: memory.Make[float64](len(rows.Value))}); err != nil {
			return nil, err
		}
	}
	sparse.ScaledValues(ctx, r.scaled.Rows().Value, rows, scale)
	return r.scaled, nil
}

// roundingModel returns the longest row, and a bound on the norm of the absolute
// values of the matrix plus a diagonal within ±1.
func roundingModel(parts []framework.SparseRows) []float64 {
	longestRow, absoluteNorm := 0, 0.0
	for i := range len(parts[0].Start) - 1 {
		sum, length := 1.0, len(parts)-1
		for p := range parts {
			row := parts[p].Value[parts[p].Start[i]:parts[p].Start[i+1]]
			for _, value := range row {
				sum += math.Abs(value)
			}
			length += len(row)
		}
		longestRow, absoluteNorm = max(longestRow, length), max(absoluteNorm, sum)
	}
	return []float64{float64(longestRow), absoluteNorm}
}

package maxcut

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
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
	if r.scaled != nil && err == nil {
		process.SetRounding(roundingModel(r.scaled.Rows()))
	}
	return process, err
}

// scaledCost returns S·A·S for a diagonal S. With row access that is a matrix of its own,
// on the same pattern, whose values are rewritten for each certificate.
func (r *relaxation) scaledCost(ctx context.Context, scale []float64) (framework.Operator, error) {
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
	values := r.scaled.Rows().Value
	parallel.For(ctx, len(scale), rowGrain(rows), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				values[e] = rows.Value[e] * (scale[i] * scale[rows.Column[e]])
			}
		}
	})
	return r.scaled, nil
}

// roundingModel returns the longest row, and a bound on the norm of the absolute
// values of the matrix plus a diagonal within ±1.
func roundingModel(rows framework.SparseRows) (longestRow int, absoluteNorm float64) {
	for i := range len(rows.Start) - 1 {
		sum := 1.0
		for _, value := range rows.Value[rows.Start[i]:rows.Start[i+1]] {
			sum += math.Abs(value)
		}
		longestRow, absoluteNorm = max(longestRow, rows.Start[i+1]-rows.Start[i]), max(absoluteNorm, sum)
	}
	return longestRow, absoluteNorm
}

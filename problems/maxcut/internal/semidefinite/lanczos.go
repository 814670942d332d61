package semidefinite

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/operators"
)

const (
	// lanczosColumns is the width of the Lanczos block. More columns need fewer steps
	// for the same certainty, and eight float64 columns are one cache line.
	lanczosColumns = 8
	// MostSteps is where every Lanczos check ends.
	MostSteps = 1 << 18
)

// Metric returns a diagonal D ≈ |λ|, in which the spectrum of A − diag λ is near [0, 2] whatever the degrees.
func Metric(multipliers []float64, meanSize float64) []float64 {
	if meanSize == 0 {
		meanSize = 1
	}
	metric := memory.Make[float64](len(multipliers))
	for i, lambda := range multipliers {
		metric[i] = math.Abs(lambda) + 0.05*meanSize
	}
	return metric
}

// Slack makes the matrices D^(-1/2)·(A − diag λ)·D^(-1/2) of one A, and reuses their memory.
type Slack struct {
	Cost   framework.Operator // A
	scaled *operators.CSR
}

// StartLanczos starts a process on that matrix. It is valid until the next call.
func (s *Slack) StartLanczos(ctx context.Context, multipliers, metric []float64, seed, draw uint64) (*lanczos.Process, error) {
	scale := memory.Make[float64](len(metric))
	diagonal := operators.Diagonal(memory.Make[float64](len(metric)))
	for i, d := range metric {
		scale[i] = 1 / math.Sqrt(d)
		diagonal[i] = -multipliers[i] / d
	}
	cost, err := s.scaledCost(ctx, scale)
	if err != nil {
		return nil, err
	}
	slack, err := operators.NewSum(cost, diagonal)
	if err != nil {
		return nil, err
	}
	process, err := lanczos.Start(ctx, slack, lanczosColumns, seed, draw)
	parts := sparse.Parts(cost)
	if err != nil || parts == nil {
		return process, err
	}
	longestRow, absoluteNorm := roundingModel(parts)
	model := []float64{float64(longestRow), absoluteNorm}
	err = framework.ShareOf(cost).Max(ctx, model)
	process.SetRounding(int(model[0]), model[1])
	return process, err
}

// scaledCost returns S·A·S for a diagonal S. With row access that is a matrix of its own,
// on the same pattern, whose values are rewritten for each call.
func (s *Slack) scaledCost(ctx context.Context, scale []float64) (framework.Operator, error) {
	if spread, ok := s.Cost.(sparse.Parted); ok {
		return spread.Scaled(ctx, scale)
	}
	access, ok := s.Cost.(framework.RowAccess)
	if !ok {
		return lanczos.Scaled{Operator: s.Cost, Scale: scale}, nil
	}
	rows := access.Rows()
	if s.scaled == nil {
		pattern := rows
		pattern.Value = memory.Make[float64](len(rows.Value))
		scaled, err := operators.NewCSR(pattern)
		if err != nil {
			return nil, err
		}
		s.scaled = scaled
	}
	sparse.ScaledValues(ctx, s.scaled.Rows().Value, rows, scale)
	return s.scaled, nil
}

// roundingModel returns the longest row, and a bound on the norm of the absolute
// values of the matrix plus a diagonal within ±1.
func roundingModel(parts []framework.SparseRows) (longestRow int, absoluteNorm float64) {
	for i := range len(parts[0].Start) - 1 {
		sum, length := 1.0, len(parts)-1
		for p := range parts {
			row := parts[p].Value[parts[p].Start[i]:parts[p].Start[i+1]]
			for _, value := range row {
				sum += math.Abs(value)
			}
			length += len(row)
		}
		longestRow = max(longestRow, length)
		absoluteNorm = max(absoluteNorm, sum)
	}
	return longestRow, absoluteNorm
}

package maxcut

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
	"github.com/entrosdp/entrosdp/operators"
)

// bordered is [sign·inner, border; borderᵀ, 0].
type bordered struct {
	inner  framework.Operator
	sign   float64
	border []float64
}

func (b bordered) Dim() int { return len(b.border) + 1 }

func (b bordered) Apply(ctx context.Context, dst, src framework.Block) error {
	n, cols := len(b.border), src.Cols
	if err := b.inner.Apply(ctx, blocks.Range(dst, 0, n), blocks.Range(src, 0, n)); err != nil {
		return err
	}
	lastIn, lastOut := src.Float64[n*cols:], dst.Float64[n*cols:]
	clear(lastOut)
	for i, weight := range b.border {
		row := dst.Float64[i*cols:][:cols]
		floats.Scale(b.sign, row)
		floats.AddScaled(row, weight, lastIn)
		floats.AddScaled(lastOut, weight, src.Float64[i*cols:][:cols])
	}
	return nil
}

// borderedRows is bordered for a matrix that shows its rows.
func borderedRows(rows framework.SparseRows, sign float64, border []float64) (*operators.CSR, error) {
	n := int32(len(border))
	entries := make([]operators.Entry, 0, len(rows.Column)/2+2*len(border))
	for i := range n {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if rows.Column[e] >= i {
				entries = append(entries, operators.Entry{Row: i, Column: rows.Column[e], Value: sign * rows.Value[e]})
			}
		}
		if border[i] != 0 {
			entries = append(entries, operators.Entry{Row: i, Column: n, Value: border[i]})
		}
	}
	return operators.FromEntries(len(border)+1, entries)
}

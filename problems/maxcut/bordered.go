package maxcut

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/operators"
)

// bordered is [sign·inner, border; borderᵀ, 0].
type bordered struct {
	inner  framework.Operator
	sign   float64
	border []float64
}

func (b bordered) Dim() int { return len(b.border) + 1 }

func (b bordered) AcceptsFloat32() bool {
	return framework.FastestPrecision(b.inner) == framework.Float32
}

func (b bordered) Apply(ctx context.Context, dst, src framework.Block) error {
	n := len(b.border)
	if err := b.inner.Apply(ctx, blocks.Range(dst, 0, n), blocks.Range(src, 0, n)); err != nil {
		return err
	}
	if src.Float32 != nil {
		addBorder(b, dst.Float32, src.Float32, src.Cols)
	} else {
		addBorder(b, dst.Float64, src.Float64, src.Cols)
	}
	return nil
}

func addBorder[T kernel.Float](b bordered, dst, src []T, cols int) {
	lastIn := src[len(b.border)*cols:][:cols]
	lastOut := make([]float64, cols)
	for i, weight := range b.border {
		if weight == 0 && b.sign == 1 {
			continue
		}
		out := dst[i*cols:][:cols]
		for c, x := range src[i*cols:][:cols] {
			out[c] = T(b.sign)*out[c] + T(weight)*lastIn[c]
			lastOut[c] += weight * float64(x)
		}
	}
	for c, sum := range lastOut {
		dst[len(b.border)*cols+c] = T(sum)
	}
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

package dense

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Multiplier does dense products with the sparse kernel, several times faster than gonum does. It serves one thread.
type Multiplier struct{ left kernel.Sparse[float64] }

// Multiply sets dst = left·right, all in row order. Right has the given number of rows.
func (m *Multiplier) Multiply(dst, left, right []float64, inner int) {
	rows := len(left) / inner
	if len(m.left.Start) != rows+1 || len(m.left.Column) != len(left) {
		m.left.Start, m.left.Column = append(m.left.Start[:0], 0), m.left.Column[:0]
		for range rows {
			for c := range int32(inner) {
				m.left.Column = append(m.left.Column, c)
			}
			m.left.Start = append(m.left.Start, len(m.left.Column))
		}
	}
	m.left.Value = left
	kernel.SparseProduct(&m.left, dst, right, len(right)/inner, 0, rows)
}

// Gram returns G·Gᵀ in row order, for the given rows of G, which have equal lengths.
func Gram(ctx context.Context, rows [][]float64) []float64 {
	const depth, band = 128, 32
	m := len(rows)
	gram, transposed := make([]float64, m*m), make([]float64, depth*m)
	workers := make([]struct {
		Multiplier
		left, product []float64
	}, (m+band-1)/band)
	for first := 0; m > 0 && first < len(rows[0]) && ctx.Err() == nil; first += depth {
		inner := min(depth, len(rows[0])-first)
		for i, row := range rows {
			for c, x := range row[first : first+inner] {
				transposed[c*m+i] = x
			}
		}
		parallel.For(ctx, m, band, func(lo, hi int) {
			w := &workers[lo/band]
			if w.left = w.left[:0]; w.product == nil {
				w.product = make([]float64, (hi-lo)*m)
			}
			for _, row := range rows[lo:hi] {
				w.left = append(w.left, row[first:first+inner]...)
			}
			w.Multiply(w.product, w.left, transposed[:inner*m], inner)
			kernel.Combine(1, w.product, 1, gram[lo*m:hi*m])
		})
	}
	return gram
}

// GramValues returns the eigenvalues of Vᵀ·V, ascending, for a Float64 block with at least one column.
func GramValues(ctx context.Context, v framework.Block) ([]float64, error) {
	columns := make([][]float64, v.Cols)
	for c := range columns {
		columns[c] = mat.Col(nil, c, View(v))
	}
	values, _, err := Eigen(mat.NewDense(v.Cols, v.Cols, Gram(context.WithoutCancel(ctx), columns)))
	return values, err
}

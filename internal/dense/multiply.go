package dense

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Multiplier does dense products with the sparse kernel, several times faster than gonum does. It serves one thread.
type Multiplier[T kernel.Float] struct{ left kernel.Sparse[T] }

// Multiply sets dst = left·right, all in row order. Right has the given number of rows.
func (m *Multiplier[T]) Multiply(dst, left, right []T, inner int) {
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
// It computes one half, in tiles that stay in the first-level cache, and passes over the zeros of the left factor.
func Gram(ctx context.Context, rows [][]float64) []float64 {
	const depth, band = 128, 32
	m, bands := len(rows), (len(rows)+band-1)/band
	gram, transposed, lefts := make([]float64, m*m), make([]float64, bands*depth*band), make([]kernel.Sparse[float64], bands)
	for first := 0; m > 0 && first < len(rows[0]) && ctx.Err() == nil; first += depth {
		parallel.For(ctx, m, band, func(lo, hi int) {
			left, tile := &lefts[lo/band], transposed[lo*depth:][:depth*band]
			left.Start = append(left.Start[:0], 0)
			columns, values, count := slices.Grow(left.Column[:0], len(tile))[:len(tile)], slices.Grow(left.Value[:0], len(tile))[:len(tile)], 0
			for r, row := range rows[lo:hi] {
				for c, x := range row[first:min(len(row), first+depth)] {
					if tile[c*band+r], columns[count], values[count] = x, int32(c), x; x != 0 {
						count++
					}
				}
				left.Start = append(left.Start, count)
			}
			left.Column, left.Value = columns[:count], values[:count]
		})
		parallel.For(ctx, m, band, func(lo, hi int) {
			var product [band * band]float64
			left := &lefts[lo/band]
			for other := lo; other < m && len(left.Column) > 0; other += band {
				if len(lefts[other/band].Column) == 0 {
					continue
				}
				kernel.SparseProduct(left, product[:], transposed[other*depth:][:depth*band], band, 0, hi-lo)
				for r := range hi - lo {
					kernel.Combine(1, product[r*band:][:min(band, m-other)], 1, gram[(lo+r)*m+other:])
				}
			}
		})
	}
	for i := range m {
		for j := range i {
			gram[i*m+j] = gram[j*m+i]
		}
	}
	return gram
}

// GramValues returns the eigenvalues of Vᵀ·V, ascending, for a Float64 block with at least one column.
func GramValues(ctx context.Context, v framework.Block) ([]float64, error) {
	columns := make([][]float64, v.Cols)
	for c := range columns {
		columns[c] = mat.Col(nil, c, blocks.View(v))
	}
	values, _, err := Eigen(mat.NewDense(v.Cols, v.Cols, Gram(context.WithoutCancel(ctx), columns)))
	return values, err
}

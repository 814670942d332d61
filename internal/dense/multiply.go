package dense

import (
	"github.com/entrosdp/entrosdp/internal/kernel"
)

// Multiplier does dense products with the sparse kernel, several times faster than gonum does. It serves one thread.
type Multiplier[T kernel.Float] struct{ left kernel.Sparse[T] }

// Multiply sets dst = left·right, all in row order. Right has the given number of rows.
func (m *Multiplier[T]) Multiply(dst, left, right []T, inner int) {
	rows := len(left) / inner
	if len(m.left.Start) != rows+1 || len(m.left.Column) != len(left) {
		// The pattern of a full matrix is kept for as long as the shape stays the same.
		m.left.Start = append(m.left.Start[:0], 0)
		m.left.Column = m.left.Column[:0]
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

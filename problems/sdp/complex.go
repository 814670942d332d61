package sdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// A Hermitian A of order n is carried as the real [Re A, −Im A; Im A, Re A]/2 of order 2n,
// whose trace against the real X is that of A against the complex one.

// ComplexEntry is an element of a Hermitian matrix. It also stands for its conjugate at (Column, Row).
type ComplexEntry struct {
	Row, Column int32
	Value       complex128
}

// Hermitian returns a complex matrix of order n, for a [Problem] of dimension 2n.
// The diagonal's imaginary part is dropped.
func Hermitian(n int, entries []ComplexEntry) (m Matrix) {
	add := func(row, column int32, value float64) {
		m.Entries = append(m.Entries, operators.Entry{Row: row, Column: column, Value: value / 2})
	}
	shift := int32(n)
	for _, e := range entries {
		i, j := e.Row, e.Column
		add(i, j, real(e.Value))
		add(i+shift, j+shift, real(e.Value))
		if i != j {
			add(i+shift, j, imag(e.Value))
			add(i, j+shift, -imag(e.Value))
		}
	}
	return m
}

// HermitianCallback is [Hermitian] for a matrix given by a function, as in [operators.Callback].
func HermitianCallback(n int, multiply func(ctx context.Context, dst, src []complex128, cols int) error) Matrix {
	multiplyReal := func(ctx context.Context, dst, src []float64, cols int) error {
		half := n * cols
		in, out := make([]complex128, half), make([]complex128, half)
		for k := range in {
			in[k] = complex(src[k], src[half+k])
		}
		err := multiply(ctx, out, in, cols)
		for k, z := range out {
			dst[k], dst[half+k] = real(z)/2, imag(z)/2
		}
		return err
	}
	return Matrix{Operator: operators.Callback{N: 2 * n, Multiply: multiplyReal}}
}

// ComplexFactor returns the Z with X = Z·Zᴴ, from the factor of a problem that was made of Hermitian matrices.
// It is nil for an empty factor.
func ComplexFactor(factor framework.Block) *mat.CDense {
	n := factor.Rows / 2
	if n == 0 || factor.Cols == 0 {
		return nil
	}
	z := mat.NewCDense(n, factor.Cols, nil)
	for i := range n {
		for c := range factor.Cols {
			z.Set(i, c, complex(factor.At(i, c), factor.At(n+i, c))/math.Sqrt2)
		}
	}
	return z
}

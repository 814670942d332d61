package framework

import (
	"context"
	"errors"
	"fmt"

	"github.com/entrosdp/entrosdp/internal/session"
)

// Operator is a real symmetric matrix, known by its products.
// [SinglePrecision], [RowAccess], [Stepper] and [KnownSpectrum] are optional and make it faster.
type Operator interface {
	// Dim returns the number of rows. For a [Distributed] operator, it is those held by this process.
	Dim() int
	// Apply overwrites dst with the product of the matrix and src. The two have
	// the same shape and precision, and do not overlap.
	Apply(ctx context.Context, dst, src Block) error
}

// Source is a way to get an operator that holds something until it is closed, such as a process.
type Source interface {
	Open(ctx context.Context) (OpenOperator, error)
}

// OpenOperator is the operator of a [Source].
type OpenOperator interface {
	Operator
	Close() error
}

// SinglePrecision is an operator that may take Float32 blocks. All others are given Float64 only.
type SinglePrecision interface {
	AcceptsFloat32() bool
}

// FastestPrecision returns Float32 if op accepts it.
func FastestPrecision(op Operator) Precision {
	if single, ok := op.(SinglePrecision); ok && single.AcceptsFloat32() {
		return Float32
	}
	return Float64
}

// SparseRows is a matrix in compressed rows: row i has the entries Start[i] to Start[i+1]-1.
type SparseRows struct {
	Start  []int
	Column []int32
	Value  []float64
}

// RowAccess is an operator that shows its entries. Callers do not change them.
type RowAccess interface {
	Rows() SparseRows
}

// Step is one term of a polynomial recurrence in H = operator + diag(Diagonal):
//
//	Dst = Scale·H·Src + Shift·Src + Keep·Dst;  Sum += Weight·Dst
//
// Diagonal may be nil and Sum may be the zero Block. Dst is not read if Keep is 0.
type Step struct {
	Dst, Src, Sum              Block
	Diagonal                   []float64
	Scale, Shift, Keep, Weight float64
}

// Stepper is an operator that does a whole [Step] in one pass over memory.
type Stepper interface {
	// Step returns ⟨Src, Dst⟩ over the rows of this process.
	Step(ctx context.Context, step Step) (float64, error)
}

// Interval is a range of eigenvalues.
type Interval struct{ Low, High float64 }

// Width returns High − Low.
func (i Interval) Width() float64 { return i.High - i.Low }

// KnownSpectrum is an operator that knows an interval holding all its eigenvalues.
type KnownSpectrum interface {
	Spectrum() Interval
}

// ErrNotFinite is wrapped by the error for a product that holds NaN or an infinity.
var ErrNotFinite = errors.New("not a finite number")

// Apply is op.Apply, with the shapes and the context checked and the product counted.
// Algorithms call it; an operator calls the Apply methods of its own parts.
func Apply(ctx context.Context, op Operator, dst, src Block) error {
	if err := errors.Join(ctx.Err(), CheckBlocks(op, dst, src)); err != nil {
		return err
	}
	session.Count(ctx, src.Cols)
	return op.Apply(ctx, dst, src)
}

// CheckBlocks returns an error unless op can be applied to src with the result in dst.
func CheckBlocks(op Operator, dst, src Block) error {
	switch {
	case op == nil:
		return errors.New("a product needs an operator")
	case !dst.wellFormed() || !src.wellFormed():
		return errors.New("a block must hold Rows·Cols entries in exactly one of Float32 and Float64")
	case src.Rows != op.Dim() || dst.Rows != src.Rows || dst.Cols != src.Cols:
		return fmt.Errorf("an operator of dimension %d cannot map a %d×%d block to a %d×%d one",
			op.Dim(), src.Rows, src.Cols, dst.Rows, dst.Cols)
	case dst.Precision() != src.Precision():
		return errors.New("the two blocks of a product differ in precision")
	case src.Precision() == Float32 && FastestPrecision(op) != Float32:
		return errors.New("the operator takes float64 blocks only")
	}
	return nil
}

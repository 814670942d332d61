package framework

import (
	"context"
	"math"
)

// Function is a scalar function, to be applied to the eigenvalues of a matrix.
type Function interface {
	At(x float64) float64
}

// Exp is x ↦ exp(Rate·x). Matrix functions recognize it and keep it from overflowing.
type Exp struct{ Rate float64 }

// At implements [Function].
func (e Exp) At(x float64) float64 { return math.Exp(e.Rate * x) }

// Fermi is the Fermi–Dirac function x ↦ 1/(1 + exp(Beta·x)).
type Fermi struct{ Beta float64 }

// At implements [Function].
func (f Fermi) At(x float64) float64 { return 1 / (1 + math.Exp(f.Beta*x)) }

// SqrtFermi is the square root of [Fermi], which is what [Implicit.Root] makes of that.
type SqrtFermi struct{ Beta float64 }

// At implements [Function].
func (f SqrtFermi) At(x float64) float64 { return math.Sqrt(Fermi(f).At(x)) }

// squareRoot is the root of a function that has no type of its own for that.
type squareRoot struct{ of Function }

func (s squareRoot) At(x float64) float64 { return math.Sqrt(s.of.At(x)) }

// Implicit is the matrix F(H), which is never formed.
type Implicit struct {
	H Operator
	F Function
	// Spectrum, if not nil, carries the ends of the spectrum from one call to the
	// next while H changes little. It is only a guess, and calls correct it.
	Spectrum *Interval
}

// Root returns the square root of x, whose F must not be negative.
func (x Implicit) Root() Implicit {
	switch f := x.F.(type) {
	case Exp:
		x.F = Exp{Rate: f.Rate / 2}
	case Fermi:
		x.F = SqrtFermi(f)
	case nil: // left for the matrix function to report
	default:
		x.F = squareRoot{f}
	}
	return x
}

// MatrixFunction is a way to multiply by an [Implicit] matrix.
type MatrixFunction interface {
	// Apply fills dst so that exp(LogScale)·dst = x·src. The blocks have one shape, and a precision that x.H accepts.
	// It returns a [Refusal] for a function that the method does not suit.
	Apply(ctx context.Context, dst Block, x Implicit, src Block) (Applied, error)
}

// Applied qualifies the result of a [MatrixFunction].
type Applied struct {
	// LogScale is the logarithm of a factor that was left out of dst, so that it neither overflows nor vanishes.
	LogScale float64
	// Error is the stated error of dst, relative and in the Frobenius norm.
	Error float64
	// SupNorm, if positive, bounds the difference, at every eigenvalue, between
	// exp(−LogScale)·F and the polynomial that stood in for it.
	SupNorm float64
}

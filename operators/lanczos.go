// The Ritz values of Lanczos's method lie within the spectrum, which gives the inner interval. From a random start
// it is unlikely that an eigenvalue lies far beyond them, which gives the outer one. Package internal/lanczos has
// the bound. An operator of extreme size is first scaled by a power of two.

package operators

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/lanczos"
)

// SpectrumBounds locates the ends of a spectrum from both sides.
type SpectrumBounds struct {
	// Inner lies within the range of the eigenvalues, to six digits.
	Inner framework.Interval
	// Outer holds every eigenvalue, except with probability 1e-9 over the seed.
	Outer framework.Interval
}

// Lanczos bounds the spectrum of op with the given number of products of eight columns.
// The two intervals differ by about (5/steps)² of their width, or less.
func Lanczos(ctx context.Context, op framework.Operator, steps int, seed uint64) (SpectrumBounds, error) {
	if steps < 1 || framework.ShareOf(op).Total < 1 {
		return SpectrumBounds{}, fmt.Errorf("steps (%d) and dimension (%d) must be positive", steps, op.Dim())
	}
	op, exponent, err := lanczos.Normalize(ctx, op)
	if err != nil {
		return SpectrumBounds{}, err
	}
	process, err := lanczos.Start(ctx, op, 8, seed, draws.ForSpectrum)
	if err != nil {
		return SpectrumBounds{}, err
	}
	defer process.Close(ctx)
	if err := process.Advance(ctx, steps); err != nil {
		return SpectrumBounds{}, err
	}
	const failure = 1e-9 / 2 // at each end
	outer := framework.Interval{Low: process.Floor(failure), High: process.Ceiling(failure)}
	if exponent == 0 {
		return SpectrumBounds{Inner: process.Ritz(), Outer: outer}, nil
	}
	// Subnormal ends are rounded, so each goes one step outward.
	outer = scaledByPowerOfTwo(outer, exponent)
	outer.Low = math.Nextafter(outer.Low, math.Inf(-1))
	outer.High = math.Nextafter(outer.High, math.Inf(1))
	return SpectrumBounds{Inner: scaledByPowerOfTwo(process.Ritz(), exponent), Outer: outer}, nil
}

func scaledByPowerOfTwo(i framework.Interval, exponent int) framework.Interval {
	return framework.Interval{Low: math.Ldexp(i.Low, exponent), High: math.Ldexp(i.High, exponent)}
}

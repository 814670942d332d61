// Package matfun multiplies blocks by functions of a symmetric operator.
// Importing it registers the names chebyshev, expmv and exact.
package matfun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/lanczos"
)

// DefaultTolerance is the relative error allowed when none is given. It is far
// below the noise of an estimate from a few dozen probes.
const DefaultTolerance = 1e-3

func toleranceOption(o *framework.Options) float64 {
	return o.Float("tolerance", DefaultTolerance, 1e-15, 0.5, "relative error of the result")
}

func checkCall(tolerance float64, dst framework.Block, x framework.Implicit, src framework.Block) error {
	switch {
	case !(tolerance >= 0 && tolerance < 1):
		return fmt.Errorf("tolerance %g is not between 0 and 1", tolerance)
	case x.H == nil || x.F == nil:
		return errors.New("a matrix function needs an operator and a function")
	}
	if exp, ok := x.F.(framework.Exp); ok && !(math.Abs(exp.Rate) <= math.MaxFloat64) {
		return fmt.Errorf("the rate %v is %w", exp.Rate, framework.ErrNotFinite)
	}
	return framework.CheckBlocks(x.H, dst, src)
}

// steepness returns the rate of an exponential, and 0 for any other function.
func steepness(f framework.Function) float64 {
	exp, _ := f.(framework.Exp)
	return exp.Rate
}

// knownSpectrum returns the operator's own interval, which may be too loose for an exponential.
func knownSpectrum(x framework.Implicit) (framework.Interval, bool) {
	if known, ok := x.H.(framework.KnownSpectrum); ok && steepness(x.F) == 0 {
		return known.Spectrum(), true
	}
	return framework.Interval{}, false
}

// findSpectrum returns an interval that probably holds the spectrum, from a short
// Lanczos run. Each further attempt runs twice as long. Epsilon is the unit roundoff of the blocks.
func findSpectrum(ctx context.Context, x framework.Implicit, epsilon float64, attempt int) (framework.Interval, error) {
	rate := steepness(x.F)
	if interval, known := knownSpectrum(x); known && attempt == 0 {
		return widened(interval, epsilon), nil
	}
	process, err := lanczos.Start(ctx, x.H, 1, 0, draws.ForSpectrum+uint64(attempt))
	if err != nil {
		return framework.Interval{}, err
	}
	defer process.Close(ctx)
	if err := process.Advance(ctx, 8); err != nil {
		return framework.Interval{}, err
	}
	// k steps find an end to about width/k², and an exponential needs its peak to about 1/rate.
	steps := 40.0
	if rate != 0 {
		steps = min(2.5*math.Sqrt(math.Abs(rate)*ritzRange(process, rate).Width()), 2000)
	}
	if err := process.Advance(ctx, int(max(steps, 8))<<attempt); err != nil {
		return framework.Interval{}, err
	}
	ends := ritzRange(process, rate)
	below, above := 0.02*ends.Width(), 0.02*ends.Width()
	switch {
	case rate < 0:
		below = min(below, 0.5/-rate)
	case rate > 0:
		above = min(above, 0.5/rate)
	case process.Exhausted():
		below, above = 0, 0
	}
	if rate == 0 {
		// Stay clear of a pole or branch point at 0.
		if ends.Low > 0 {
			below = min(below, ends.Low/2)
		}
		if ends.High < 0 {
			above = min(above, -ends.High/2)
		}
	}
	return widened(framework.Interval{Low: ends.Low - below, High: ends.High + above}, epsilon), nil
}

// ritzRange takes all digits where six would blur the width of the spectrum, or the peak of an exponential.
func ritzRange(process *lanczos.Process, rate float64) framework.Interval {
	ends := process.Ritz()
	blur := 1e-6 * max(-ends.Low, ends.High)
	if blur > 0.01*ends.Width() || blur*math.Abs(rate) > 0.1 {
		return process.SharpRitz()
	}
	return ends
}

// widened keeps an interval from being narrower than blocks of that unit roundoff can resolve.
func widened(i framework.Interval, epsilon float64) framework.Interval {
	const narrowestInFloat32 = 1e-4
	share := narrowestInFloat32 * epsilon / 0x1p-24
	least := cmp.Or(share*max(-i.Low, i.High), 1e-20)
	if i.Width() < least {
		return framework.Interval{Low: i.Low - least, High: i.High + least}
	}
	return i
}

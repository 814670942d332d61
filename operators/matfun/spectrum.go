// A series needs an interval that holds the spectrum. For an exponential it must also be tight at the end where
// the function peaks: an excess d there makes the series's error exp(rate·d) times larger beside the result.
// The interval is a guess from a short Lanczos run, and each series detects a miss by itself.

package matfun

import (
	"cmp"
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/lanczos"
)

// knownSpectrum returns the operator's own interval, which may be too loose for an exponential.
func knownSpectrum(x framework.Implicit) (framework.Interval, bool) {
	if known, ok := x.H.(framework.KnownSpectrum); ok && rateOf(x.F) == 0 {
		return known.Spectrum(), true
	}
	return framework.Interval{}, false
}

// findSpectrum returns an interval that probably holds the spectrum, from a short
// Lanczos run. Each further attempt runs twice as long. Epsilon is the unit roundoff of the blocks.
func findSpectrum(ctx context.Context, x framework.Implicit, epsilon float64, attempt int) (framework.Interval, error) {
	rate := rateOf(x.F)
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
	return widened(withMargins(ritzRange(process, rate), rate, process.Exhausted()), epsilon), nil
}

// withMargins allows for the eigenvalues beyond the Ritz values, of which an exhausted process has missed none.
func withMargins(ends framework.Interval, rate float64, exhausted bool) framework.Interval {
	below := 0.02 * ends.Width()
	above := below
	switch {
	case rate < 0:
		below = min(below, 0.5/-rate)
	case rate > 0:
		above = min(above, 0.5/rate)
	case exhausted:
		return ends
	case ends.Low > 0: // stay clear of a pole or branch point at 0
		below = min(below, ends.Low/2)
	case ends.High < 0:
		above = min(above, -ends.High/2)
	}
	return framework.Interval{Low: ends.Low - below, High: ends.High + above}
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

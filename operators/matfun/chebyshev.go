// On an interval with centre c and radius r, f(H)·Z = Σ cₖ·Tₖ·Z for the Chebyshev polynomials Tₖ of Y = (H − c)/r:
//
//	T₀ = I,  T₁ = Y,  Tₖ = 2·Y·Tₖ₋₁ − Tₖ₋₂.
//
// See Trefethen, "Approximation Theory and Approximation Practice" (2013). If the interval holds the spectrum, then
// ‖Tₖ·Z‖ ≤ ‖Z‖, so the terms after the k-th add up to at most ‖Z‖·Σ|cⱼ| over j > k. If it does not, ‖Tₖ·Z‖ grows
// exponentially. That is how a miss is seen.

package matfun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

func init() {
	framework.MatrixFunctions.Register("chebyshev", "Chebyshev series, its degree chosen from the tolerance",
		func(o *framework.Options) framework.MatrixFunction {
			const summary = "largest error at any eigenvalue, as a share of the function's peak; 0 sets none"
			return Chebyshev{Tolerance: toleranceOption(o), SupNorm: o.Float("sup-norm", 0, 0, 0.5, summary)}
		})
}

// Chebyshev applies any smooth function as Σ cₖ·Tₖ(H) on an interval that holds the
// spectrum, with one fused step a term. It adds terms until the rest of the series is
// within the tolerance of the result. The interval is a guess: since ‖Tₖ(H)·Z‖ ≤ ‖Z‖
// when it is right, a miss shows itself, and the work is redone on a better one.
type Chebyshev struct {
	// Tolerance is the relative error allowed; 0 means [DefaultTolerance].
	// Rounding can prevent it, and then the stated error says so.
	Tolerance float64
	// SupNorm, if positive, also limits the polynomial's error on the whole interval, as a
	// share of the function's peak. The paper has 1e-5 for the root of [framework.Fermi].
	SupNorm float64
}

// Spec implements [framework.Specified].
func (c Chebyshev) Spec() string {
	return fmt.Sprintf("chebyshev:tolerance=%v,sup-norm=%v", cmp.Or(c.Tolerance, DefaultTolerance), c.SupNorm)
}

const (
	maxAttempts = 6
	// An exponential whose result is this far under its peak may have too wide an interval.
	smallResult = 3e-3
)

var errMissed = errors.New("no interval was found that holds the spectrum: is the operator symmetric and linear?")

// Apply implements [framework.MatrixFunction].
func (c Chebyshev) Apply(
	ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block,
) (framework.Applied, error) {
	if err := cmp.Or(checkCall(c.Tolerance, dst, x, src), checkCall(c.SupNorm, dst, x, src)); err != nil {
		return framework.Applied{}, err
	}
	sum := chebyshevSum{
		x:         x,
		dst:       dst,
		src:       src,
		share:     framework.ShareOf(x.H),
		tolerance: cmp.Or(c.Tolerance, DefaultTolerance),
		supNorm:   cmp.Or(c.SupNorm, 1),
	}
	var err error
	sum.inputNorm, err = blocks.Norm(ctx, sum.share, src)
	if err != nil || sum.inputNorm == 0 {
		blocks.Combine(ctx, 0, src, 0, dst)
		return framework.Applied{}, err
	}

	guess := cmp.Or(x.Spectrum, &framework.Interval{})
	if _, known := knownSpectrum(x); guess.Width() > 0 && !known {
		applied, err := sum.on(ctx, *guess)
		if sum.looseInterval {
			*guess = framework.Interval{}
		}
		inaccurate := err == nil && sum.looseInterval && !(applied.Error <= 2*sum.tolerance)
		if !errors.Is(err, errMissed) && !inaccurate {
			return applied, err
		}
	}
	for attempt := range maxAttempts {
		*guess, err = findSpectrum(ctx, x, blocks.Epsilon(src), attempt)
		if err != nil {
			return framework.Applied{}, err
		}
		applied, err := sum.on(ctx, *guess)
		if !errors.Is(err, errMissed) {
			return applied, err
		}
	}
	return framework.Applied{}, errMissed
}

// chebyshevSum is one call of [Chebyshev.Apply], which may try several intervals.
type chebyshevSum struct {
	x         framework.Implicit
	dst, src  framework.Block
	share     framework.Share
	tolerance float64
	supNorm   float64
	inputNorm float64 // ‖src‖
	// looseInterval says that the last result was so far under the exponential's peak that the interval is suspect.
	looseInterval bool
}

// growthAllowed is the largest ‖Tₖ(H)·Z‖/‖Z‖ that is not taken as a miss.
const growthAllowed = 1.1

// on sums the series for one interval. It returns errMissed if that does not hold the spectrum.
func (c *chebyshevSum) on(ctx context.Context, interval framework.Interval) (framework.Applied, error) {
	s, err := chebyshev.Expand(ctx, c.x.F, interval, min(1e-5*c.tolerance, c.supNorm/100))
	if err != nil {
		return framework.Applied{}, err
	}
	terms := [2]framework.Block{blocks.Like(ctx, c.src), blocks.Like(ctx, c.src)}
	defer framework.Release(ctx, terms[:]...)
	blocks.Combine(ctx, 1, c.src, 0, terms[0])
	blocks.Combine(ctx, s.Coefficients[0], c.src, 0, c.dst)

	// Measuring the result costs a pass, so this is an upper bound until the terms would be enough for that.
	outputNorm := s.Peak * c.inputNorm
	for k := 1; ; k++ {
		if err := c.addTerm(ctx, s, k, terms); err != nil {
			return framework.Applied{}, err
		}
		if !c.isEnough(s, k, outputNorm) {
			continue
		}
		outputNorm, err = blocks.Norm(ctx, c.share, c.dst)
		if err != nil {
			return framework.Applied{}, err
		}
		if !c.isEnough(s, k, outputNorm) {
			continue
		}
		c.looseInterval = rateOf(c.x.F) != 0 && outputNorm < smallResult*s.Peak*c.inputNorm
		truncation, rounding := c.errorsAfter(s, k)
		applied := framework.Applied{
			LogScale: s.LogScale,
			SupNorm:  growthAllowed * s.Tail[k],
			Error:    (truncation + rounding + c.argumentError(s)) / max(outputNorm, math.SmallestNonzeroFloat64),
		}
		return applied, c.checkGrowth(ctx, terms[k%2])
	}
}

// addTerm writes Tₖ·Z over Tₖ₋₂·Z, in terms[k%2], and adds it to the result.
func (c *chebyshevSum) addTerm(ctx context.Context, s chebyshev.Series, k int, terms [2]framework.Block) error {
	step := framework.Step{Dst: terms[k%2], Src: terms[(k-1)%2], Sum: c.dst, Weight: s.Coefficients[k]}
	if k == 1 {
		step.Scale = 1 / s.Radius
	} else {
		step.Scale = 2 / s.Radius
		step.Keep = -1
	}
	step.Shift = -s.Centre * step.Scale
	inner, err := blocks.Step(ctx, c.x.H, step)
	if err == nil && math.Abs(inner) > growthAllowed*growthAllowed*c.inputNorm*c.inputNorm {
		return errMissed
	}
	return err
}

// errorsAfter returns the absolute errors of the sum up to term k.
// Rounding enters with each term, and through the argument of an exponential.
func (c *chebyshevSum) errorsAfter(s chebyshev.Series, k int) (truncation, rounding float64) {
	argument := math.Abs(rateOf(c.x.F)) * (math.Abs(s.Centre) + s.Radius)
	rounding = 4 * blocks.Epsilon(c.src) * s.Peak * c.inputNorm * (float64(k) + argument)
	return growthAllowed * s.Tail[k] * c.inputNorm, rounding
}

// isEnough reports whether the sum may end at term k: it meets both tolerances, or more terms cannot help.
func (c *chebyshevSum) isEnough(s chebyshev.Series, k int, outputNorm float64) bool {
	truncation, rounding := c.errorsAfter(s, k)
	accurate := truncation <= max(c.tolerance*outputNorm-rounding, rounding/16)
	uniform := growthAllowed*s.Tail[k] <= c.supNorm*s.Peak
	return accurate && uniform || k == len(s.Coefficients)-1
}

// argumentError returns the effect of rounding in the products on a function that is no exponential.
func (c *chebyshevSum) argumentError(s chebyshev.Series) float64 {
	_, accounted := c.x.H.(chebyshev.Accounted)
	if accounted || rateOf(c.x.F) != 0 {
		return 0
	}
	return chebyshev.ProductRounding * blocks.Epsilon(c.src) * s.Absolute * c.inputNorm
}

func (c *chebyshevSum) checkGrowth(ctx context.Context, term framework.Block) error {
	norm, err := blocks.Norm(ctx, c.share, term)
	if err == nil && norm > growthAllowed*c.inputNorm {
		return errMissed
	}
	return err
}

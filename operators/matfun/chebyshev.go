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
			return Chebyshev{Tolerance: toleranceOption(o), SupNorm: o.Float("sup-norm", 0, 0, 0.5, "largest error at any eigenvalue, as a share of the function's peak; 0 sets none")}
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
	faintResult = 3e-3
)

var errMissed = errors.New("no interval was found that holds the spectrum: is the operator symmetric and linear?")

// Apply implements [framework.MatrixFunction].
func (c Chebyshev) Apply(ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block) (framework.Applied, error) {
	if err := cmp.Or(checkCall(c.Tolerance, dst, x, src), checkCall(c.SupNorm, dst, x, src)); err != nil {
		return framework.Applied{}, err
	}
	sum := chebyshevSum{x: x, dst: dst, src: src, share: framework.ShareOf(x.H), tolerance: cmp.Or(c.Tolerance, DefaultTolerance), supNorm: cmp.Or(c.SupNorm, 1)}
	var err error
	if sum.input, err = blocks.Norm(ctx, sum.share, src); err != nil || sum.input == 0 {
		blocks.Combine(ctx, 0, src, 0, dst)
		return framework.Applied{}, err
	}
	guess := cmp.Or(x.Spectrum, &framework.Interval{})
	_, known := knownSpectrum(x)
	if guess.Width() > 0 && !known {
		applied, err := sum.on(ctx, *guess)
		if sum.faint {
			*guess = framework.Interval{}
		}
		if !errors.Is(err, errMissed) && (err != nil || !sum.faint || applied.Error <= 2*sum.tolerance) {
			return applied, err
		}
	}
	for attempt := range maxAttempts {
		if *guess, err = findSpectrum(ctx, x, blocks.Epsilon(src), attempt); err != nil {
			return framework.Applied{}, err
		}
		if applied, err := sum.on(ctx, *guess); !errors.Is(err, errMissed) {
			return applied, err
		}
	}
	return framework.Applied{}, errMissed
}

type chebyshevSum struct {
	x         framework.Implicit
	dst, src  framework.Block
	share     framework.Share
	tolerance float64
	supNorm   float64
	input     float64 // ‖src‖
	faint     bool
}

// growthAllowed is the largest ‖Tₖ(H)·Z‖/‖Z‖ that is not taken as a miss.
const growthAllowed = 1.1

func (c *chebyshevSum) on(ctx context.Context, interval framework.Interval) (framework.Applied, error) {
	s, err := chebyshev.Expand(ctx, c.x.F, interval, min(1e-5*c.tolerance, c.supNorm/100))
	if err != nil {
		return framework.Applied{}, err
	}
	buffers := [2]framework.Block{blocks.Like(ctx, c.src), blocks.Like(ctx, c.src)}
	defer framework.Release(ctx, buffers[:]...)
	blocks.Combine(ctx, 1, c.src, 0, buffers[0])
	blocks.Combine(ctx, s.Coefficients[0], c.src, 0, c.dst)

	output := s.Peak * c.input // at most, until it is measured
	for k, last := 1, len(s.Coefficients)-1; ; k++ {
		step := framework.Step{Dst: buffers[k%2], Src: buffers[(k-1)%2], Sum: c.dst, Weight: s.Coefficients[k], Scale: 2 / s.Radius, Keep: -1}
		if k == 1 {
			step.Scale, step.Keep = 1/s.Radius, 0
		}
		step.Shift = -s.Centre * step.Scale
		inner, err := blocks.Step(ctx, c.x.H, step)
		if err != nil {
			return framework.Applied{}, err
		}
		if math.Abs(inner) > growthAllowed*growthAllowed*c.input*c.input {
			return framework.Applied{}, errMissed
		}
		// Rounding enters with each term, and through the argument of an exponential.
		rounding := 4 * blocks.Epsilon(c.src) * s.Peak * c.input *
			(float64(k) + math.Abs(steepness(c.x.F))*(math.Abs(s.Centre)+s.Radius))
		truncation := growthAllowed * s.Tail[k] * c.input
		enough := func() bool {
			return truncation <= max(c.tolerance*output-rounding, rounding/16) && growthAllowed*s.Tail[k] <= c.supNorm*s.Peak || k == last
		}
		if !enough() {
			continue
		}
		if output, err = blocks.Norm(ctx, c.share, c.dst); err != nil {
			return framework.Applied{}, err
		}
		if enough() {
			c.faint = steepness(c.x.F) != 0 && output < faintResult*s.Peak*c.input
			applied := framework.Applied{
				LogScale: s.LogScale,
				SupNorm:  growthAllowed * s.Tail[k],
				Error:    (truncation + rounding + c.argumentError(s)) / max(output, math.SmallestNonzeroFloat64),
			}
			return applied, c.checkGrowth(ctx, step.Dst)
		}
	}
}

// argumentError returns the effect of rounding in the products on a function that is no exponential.
func (c *chebyshevSum) argumentError(s chebyshev.Series) float64 {
	_, accounted := c.x.H.(chebyshev.Accounted)
	if accounted || steepness(c.x.F) != 0 {
		return 0
	}
	return chebyshev.ProductRounding * blocks.Epsilon(c.src) * s.Absolute * c.input
}

func (c *chebyshevSum) checkGrowth(ctx context.Context, term framework.Block) error {
	norm, err := blocks.Norm(ctx, c.share, term)
	if err == nil && norm > growthAllowed*c.input {
		return errMissed
	}
	return err
}

package estimate

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

// normalizedFunction is the caller's function over a power of two.
// It is used by pointer, so that a [biasMeter] can tell it from its root by comparison.
type normalizedFunction struct {
	f        framework.Function
	exponent int
}

func (g *normalizedFunction) At(x float64) float64 { return math.Ldexp(g.f.At(x), -g.exponent) }

// shape is a function as the estimators get it, and what is known of it on the spectrum.
type shape struct {
	// The caller's function of the matrix is exp(logScale)·f(H).
	f        framework.Function
	logScale float64
	// positive says that f is nowhere negative, and smoothRoot that its root is about as easy to apply as itself.
	positive, smoothRoot bool
	// sensitivity is 0 for an exponential, since each matrix function states the effect of rounding on that.
	sensitivity chebyshev.Sensitivity
	// amplification is the factor by which f(H), beside its peak, magnifies a relative change of H.
	amplification float64
}

// shapeOf examines f on the spectrum of h, which has been located.
func shapeOf(ctx context.Context, f framework.Function, h *scaled) (shape, error) {
	var s shape
	s.f, s.logScale = inUnits(f, h.exponent)
	if exp, ok := s.f.(framework.Exp); ok {
		s.positive = true
		s.smoothRoot = true
		s.amplification = math.Abs(exp.Rate) * h.size()
		if math.IsInf(s.amplification, 0) || math.IsInf(exp.Rate, 0) {
			return s, framework.Refusal("even the logarithm of the exponential is beyond the range of float64")
		}
		return s, nil
	}

	// The estimators square the values, perhaps in float32.
	g := &normalizedFunction{f: s.f}
	peak := peakOf(s.f, h.outer)
	if peak < 1e-8 || peak > 1e8 {
		_, g.exponent = math.Frexp(peak)
	}
	s.f = g
	s.logScale += float64(g.exponent) * math.Ln2
	s.positive = !slices.ContainsFunc(grid(h.outer), func(x float64) bool { return g.At(x) < 0 })

	const negligible = 1e-6
	plain, err := chebyshev.Expand(ctx, g, h.outer, negligible)
	if errors.Is(err, chebyshev.ErrTooSteep) {
		// An exact method may still take it.
		s.smoothRoot = s.positive
		s.amplification = math.Inf(1)
		return s, nil
	}
	if err != nil {
		return s, err
	}
	s.sensitivity = plain.Sensitivity
	s.amplification = plain.Absolute / max(plain.Peak, math.SmallestNonzeroFloat64)
	if s.positive {
		root, err := chebyshev.Expand(ctx, framework.Implicit{F: g}.Root().F, h.outer, negligible)
		s.smoothRoot = err == nil && len(root.Coefficients) <= 4*len(plain.Coefficients)
	}
	return s, ctx.Err()
}

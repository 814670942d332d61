package maxcut

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/exact"
)

// ErrContradiction is wrapped by the error for a bound that lies on the wrong side of a solution.
var ErrContradiction = errors.New("the bound contradicts a solution, so none is reported")

func contradiction(bound, value float64) error {
	const causes = "the matrix changed during the run, or this is a defect of entrosdp"
	return fmt.Errorf("%w: it is %v, and the value %v was reached; %s", ErrContradiction, bound, value, causes)
}

// Under these shares of the absolute weight, rounding errors hide the distance between the two
// sides of the relaxation: from iterations on products, and from dense algebra at its best.
const (
	iterativeResolution = 0x1p-36
	denseResolution     = 0x1p-42
	// A method that stalls this close has met the limit of its arithmetic.
	stalledResolution = 0x1p-33
)

func (s *solver) goal() float64 { return cmp.Or(s.Gap, framework.DefaultGap) }

// setScales tells the relaxation what its gap is relative to.
//
// The reported gap is relative to the bound, or to 1% of the absolute weight if that is more. One heavy edge would
// make that easy to meet. So the relaxation is solved relative to the bound alone, down to 1% of the
// lightest edge or to the resolution of the arithmetic.
func (s *solver) setScales() {
	r := s.relaxation
	r.origin = s.value(s.zero)
	s.leastScale = r.leastScale / 4
	floor := 0.0
	if s.kept != nil {
		s.leastScale = 0.01 * s.absolute
		floor = 0.04 * (s.lightest / s.unit)
	}
	s.leastScale /= math.Abs(s.perCut)
	resolution := iterativeResolution
	if s.hasDenseFallback() {
		resolution = denseResolution
	}
	floor = max(floor, (resolution*r.absolute+8*r.summationError(r.absolute))/s.goal())
	r.leastScale = min(floor, 4*(s.leastScale/s.unit))
}

// weight turns a value Tr[A·X] on the core into a cut weight of the given graph.
func (s *solver) weight(value float64) float64 {
	return s.leafCut.Rounded() + (s.relaxation.total-value)/4*s.unit
}

// value is the inverse of weight.
func (s *solver) value(weight float64) float64 {
	return s.relaxation.total - 4*((weight-s.leafCut.Rounded())/s.unit)
}

// upperBound is weight for a dual value, rounded up.
func (s *solver) upperBound(dual float64) float64 {
	if math.IsInf(dual, -1) {
		return math.Inf(1)
	}
	r := s.relaxation
	total := exact.AddUp(r.total, r.summationError(r.absolute))
	core := exact.ScaleUp(exact.ScaleUp(exact.AddUp(total, -dual), 0.25), s.unit)
	bound := exact.AddUp(s.leafCut.Up(), core)
	if s.kept != nil {
		return min(bound, s.heaviestCut())
	}
	return bound
}

// lowerBound is weight for a primal value, rounded down.
func (s *solver) lowerBound(primal float64) float64 {
	r := s.relaxation
	total := exact.AddDown(r.total, -r.summationError(r.absolute))
	core := exact.ScaleDown(exact.ScaleDown(exact.AddDown(total, -primal), 0.25), s.unit)
	return exact.AddDown(s.leafCut.Down(), core)
}

// ceiling returns the heaviest cut that the bound allows.
func (s *solver) ceiling() float64 {
	if s.whole() {
		return math.Floor(s.result.UpperBound)
	}
	return s.result.UpperBound
}

// isOptimal compares the cut with the bound only where the cut's weight is exact.
func (s *solver) isOptimal() bool {
	r := s.result
	switch {
	case s.whole():
		return r.Cut >= s.ceiling()
	case s.kept == nil:
		return r.UpperBound <= 0
	case blocks.Whole(s.given):
		return takesAllGains(s.rows, r.Sides)
	}
	return s.positive == 0
}

// conclude brings the bounds and the cut together.
func (s *solver) conclude() error {
	r := s.result
	// A cut is itself a feasible X.
	r.SDPValue = max(r.SDPValue, r.Cut)
	if !(r.SDPValue <= r.UpperBound) {
		return contradiction(r.UpperBound, r.SDPValue)
	}
	r.MeanRoundedCut = min(r.MeanRoundedCut, r.Cut)
	r.Optimal = s.isOptimal()
	distance, size := r.UpperBound-r.SDPValue, math.Abs(r.UpperBound-s.zero)
	if distance > 0 {
		r.Gap = distance / max(size, s.leastScale)
	}
	tight := r.Reason == framework.Converged || r.Optimal ||
		distance <= s.goal()*max(size, s.relaxation.leastScale/4*s.unit) ||
		r.Reason == framework.Stalled && distance <= stalledResolution*s.relaxation.absolute/4*s.unit
	switch {
	case r.Gap <= s.goal() && tight:
		r.Reason = framework.Converged
	case r.Reason == framework.Converged: // lost in the rounding of the change of units
		r.Reason = framework.Stalled
	}
	return nil
}

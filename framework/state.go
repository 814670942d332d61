package framework

import (
	"math"
	"slices"
)

// Bounds brackets the optimum: Dual ≤ optimum ≤ Primal.
type Bounds struct {
	Primal float64 // Tr[C·X] of the best feasible X seen
	Dual   float64 // the best certified value
	Gap    float64 // their relative distance, as the problem defines it
	// Outlook is the estimated gap of the iterate that was assessed last. It is optimistic and not certified, and
	// unlike Gap it may rise. Optimizers pace themselves by it.
	Outlook float64
	// Infeasibility is the part of Outlook that is due to an X that misses the constraints.
	Infeasibility float64
	// Certificate holds the multipliers behind Dual: C − λ·A ⪰ 0.
	Certificate []float64
	// Checks counts the randomized checks so far, which share one failure probability.
	Checks int
}

// NoBounds returns the bounds of a problem about which nothing is known.
func NoBounds() Bounds {
	return Bounds{Primal: math.Inf(1), Dual: math.Inf(-1), Gap: math.Inf(1), Outlook: math.Inf(1)}
}

// State is where a solve stands.
type State struct {
	Iteration   int       // steps taken so far
	Beta        float64   // 0 if the optimizer has no temperature
	Multipliers []float64 // λ; nil until an optimizer has set it
	// Factor, if it has columns, is a V for which V·Vᵀ is the primal iterate, up to
	// the scaling that makes it feasible.
	Factor Block
	Draws  uint64 // probe blocks drawn so far
	Bounds Bounds
}

// warmStart returns the first state of a solve that starts from s, which may be nil. Bounds do not
// carry over: the problem may have changed.
func warmStart(s *State) *State {
	if s == nil {
		return &State{Bounds: NoBounds()}
	}
	return &State{
		Beta:        s.Beta,
		Multipliers: slices.Clone(s.Multipliers),
		Factor:      s.Factor.Clone(),
		Draws:       s.Draws,
		Bounds:      NoBounds(),
	}
}

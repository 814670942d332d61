package maxcut

import (
	"math"

	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/relax"
)

// objective is what the user optimizes: perCut·(cut − zero). Gaps are relative to it.
type objective struct {
	zero, perCut float64
	// slack is by how much the weight of a cut may be off, if the graph had to be rounded.
	slack float64
	// lightest is the least coefficient in a graph that had to be rounded, which the rounding may have swallowed; else 0.
	lightest float64
}

func (o objective) of(cut float64) float64 { return o.perCut * (cut - o.zero) }

// units converts between energies Tr[A·X] on the core, and cut weights of the given graph.
type units struct {
	graph      *reduce.Graph
	relaxation *relax.Problem // of the core
	objective  objective
	goal       float64 // for the gap of the relaxation
	leastScale float64 // of the reported gap, in cut weight
}

// Under these shares of the absolute weight, rounding errors hide the distance between the two
// sides of the relaxation: from iterations on products, and from dense algebra at its best.
const (
	iterativeResolution = 0x1p-36
	denseResolution     = 0x1p-42
	// A method that stalls this close has met the limit of its arithmetic.
	stalledResolution = 0x1p-33
)

// setScales takes the core's relaxation, and tells it what its gap is relative to.
//
// The reported gap is relative to the bound, or to 1% of the absolute weight if that is more. One heavy edge would
// make that easy to meet. So the relaxation is solved relative to the bound alone, down to 1% of the
// lightest edge or to the resolution of the arithmetic.
func (u *units) setScales(r *relax.Problem, dense bool) {
	u.relaxation = r
	r.Origin = u.plain().energy(u.objective.zero)
	u.leastScale = r.LeastScale / 4 * u.graph.Unit
	floor := 0.0
	if !u.graph.Hidden() {
		u.leastScale = 0.01 * u.graph.Weights.Absolute
		floor = 0.04 * (u.graph.Weights.Lightest / u.graph.Unit)
	}
	u.leastScale /= math.Abs(u.objective.perCut)
	resolution := iterativeResolution
	if dense {
		resolution = denseResolution
	}
	floor = max(floor, (resolution*r.Absolute+8*r.SummationError(r.Absolute))/u.goal)
	r.LeastScale = min(floor, 4*(u.leastScale/u.graph.Unit))
}

// reportedGap is [Result.Gap].
func (u *units) reportedGap(value, bound float64) float64 {
	if bound <= value {
		return 0
	}
	return (bound - value) / max(math.Abs(bound-u.objective.zero), u.leastScale)
}

// isTight reports whether the two sides of the relaxation meet the goal beside the bound alone, as far as that can be asked.
func (u *units) isTight(value, bound float64, stalled bool) bool {
	perEnergy := u.graph.Unit / 4
	allowed := u.goal * max(math.Abs(bound-u.objective.zero), u.relaxation.LeastScale*perEnergy)
	if stalled {
		allowed = max(allowed, stalledResolution*u.relaxation.Absolute*perEnergy)
	}
	return bound-value <= allowed
}

// plain returns the arena of the relaxation.
func (u *units) plain() arena { return arena{Graph: u.graph, total: u.relaxation.Total} }

// upperBound returns the cut weight of a dual value, rounded up.
func (u *units) upperBound(dual float64) float64 {
	if math.IsInf(dual, -1) {
		return math.Inf(1)
	}
	return u.plain().lifted(u.relaxation.CutAtMost(dual))
}

// lowerBound returns the cut weight of a primal value, rounded down.
func (u *units) lowerBound(primal float64) float64 {
	r := u.relaxation
	total := exact.AddDown(r.Total, -r.SummationError(r.Absolute))
	core := exact.ScaleDown(exact.ScaleDown(exact.AddDown(total, -primal), 0.25), u.graph.Unit)
	return exact.AddDown(u.graph.LeafCut.Down(), core)
}

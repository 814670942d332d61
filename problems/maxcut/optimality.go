package maxcut

import (
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// Where weights are fractions, sums are rounded and no bound can meet a solution exactly. The solution then counts as
// optimal if none is better by more than both of these allow.
const (
	// Tolerance is relative to the solution's value, or to the lightest weight if that is more.
	Tolerance = 1e-9
	// toleranceOfLightest keeps a heavy weight from hiding a light one.
	toleranceOfLightest = 1e-3
)

// standard says when a cut of one graph is optimal. The solver and the verifier share it.
type standard struct {
	adjacency framework.Operator
	weights   reduce.Weights
	step      reduce.Step
	objective objective
}

func newStandard(adjacency framework.Operator, weights reduce.Weights, o objective) standard {
	s := standard{adjacency: adjacency, weights: weights, objective: o}
	if access, shown := adjacency.(framework.RowAccess); shown {
		s.step = reduce.StepOf(access.Rows())
	} else if weights.Whole() {
		s.step = reduce.Step{Size: 1}
	}
	return s
}

// tolerance returns how much heavier than an optimal cut another may be. It is 0 for whole numbers, halves and the like.
func (s standard) tolerance(cut float64) float64 {
	if s.step.IsCoarse() && s.objective.slack == 0 || s.weights.Largest == 0 {
		return 0
	}
	lightest := s.weights.Lightest
	if s.objective.lightest > 0 {
		lightest = min(lightest, s.objective.lightest)
	}
	size := max(math.Abs(cut-s.objective.zero), lightest)
	return min(Tolerance*size, toleranceOfLightest*lightest)
}

// isOptimal judges a cut by a bound.
func (s standard) isOptimal(sides []int8, cut, bound float64) bool {
	room := s.tolerance(cut) - 2*s.objective.slack
	parts := sparse.Parts(s.adjacency)
	switch {
	case parts == nil:
		return bound <= 0 && cut == 0
	case s.step.Floor(bound)-cut <= room:
		return true
	case room < 0:
		return false
	case blocks.Whole(s.adjacency):
		return reduce.TakesAllGains(parts[0], sides)
	}
	return s.weights.Positive == 0
}

// optimalityGap is the distance between a solution and a bound, relative to the larger.
func optimalityGap(value, bound float64) float64 {
	if value == bound {
		return 0
	}
	return math.Abs(bound-value) / max(math.Abs(bound), math.Abs(value))
}

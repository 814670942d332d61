package framework

import (
	"slices"
	"time"
)

// Reason says why a solve stopped. The empty Reason means that it goes on.
type Reason string

// The built-in reasons. A [StopRule] may name its own.
const (
	Converged      Reason = "converged"
	IterationLimit Reason = "iteration limit"
	ProductLimit   Reason = "product limit"
	TimeLimit      Reason = "time limit"
	Stalled        Reason = "stalled"
	Interrupted    Reason = "interrupted"
	Infeasible     Reason = "infeasible"
	Unbounded      Reason = "unbounded"
	// Failed marks a result that comes with an error: what had been certified before an operator failed.
	Failed Reason = "failed"
)

// Event reports one iteration.
type Event struct {
	// State is valid during the call only, and must not be changed.
	*State
	Assessed bool  // whether this iteration updated the bounds
	Products int64 // operator applications so far, in columns
	Elapsed  time.Duration
	// Primal and Dual are the two objectives in the caller's units. One that is not known is not finite.
	Primal, Dual float64
}

// StopRule is asked after every iteration.
type StopRule func(Event) Reason

func when(reason Reason, holds func(Event) bool) StopRule {
	return func(e Event) Reason {
		if holds(e) {
			return reason
		}
		return ""
	}
}

// GapWithin stops once the certified gap is at most gap.
func GapWithin(gap float64) StopRule {
	return when(Converged, func(e Event) bool { return e.Bounds.Gap <= gap })
}

// AfterIterations stops after that many iterations.
func AfterIterations(iterations int) StopRule {
	return when(IterationLimit, func(e Event) bool { return e.Iteration >= iterations })
}

// AfterProducts stops at the first iteration that ends at or beyond that many columns.
func AfterProducts(products int64) StopRule {
	return when(ProductLimit, func(e Event) bool { return e.Products >= products })
}

// AnyOf stops for the reason of the first rule that does. Nil rules are passed over.
func AnyOf(rules ...StopRule) StopRule {
	return func(e Event) Reason {
		for _, rule := range rules {
			if rule == nil {
				continue
			}
			if reason := rule(e); reason != "" {
				return reason
			}
		}
		return ""
	}
}

// AllOf stops when first and all the others do, for the reason of first. Nil rules are passed over.
func AllOf(first StopRule, others ...StopRule) StopRule {
	rules := slices.DeleteFunc(append([]StopRule{first}, others...), func(rule StopRule) bool { return rule == nil })
	return func(e Event) Reason {
		var reason Reason
		// Every rule sees every event, since one may keep a history.
		for i, rule := range rules {
			answer := rule(e)
			if i == 0 || answer == "" {
				reason = answer
			}
		}
		return reason
	}
}

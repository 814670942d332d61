// Package pipeline has what the problems share in composing a solve: its defaults and its units.
package pipeline

import (
	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

// WithDefaults fills in the estimator, the matrix function and the given probe where the settings have none.
func WithDefaults(s framework.Settings, probe framework.Probe) framework.Settings {
	if s.Estimator == nil {
		s.Estimator = estimators.SquareRoot{}
	}
	if s.MatrixFunction == nil {
		s.MatrixFunction = matfun.Chebyshev{}
	}
	if s.Probe == nil {
		s.Probe = probe
	}
	return s
}

// Rescaled returns the settings for a solve on the cost over unit. The caller's observer and stop rule still see
// the β of the cost as given, and the objectives that the given function makes of an event's.
func Rescaled(
	s framework.Settings, unit float64, objectives func(framework.Event) (primal, dual float64),
) framework.Settings {
	inCallersUnits := func(e framework.Event) framework.Event {
		state := *e.State
		state.Beta /= unit
		e.State = &state
		e.Primal, e.Dual = objectives(e)
		return e
	}
	s.Beta *= unit
	if observe := s.OnIteration; observe != nil {
		s.OnIteration = func(e framework.Event) { observe(inCallersUnits(e)) }
	}
	if stop := s.Stop; stop != nil {
		s.Stop = func(e framework.Event) framework.Reason { return stop(inCallersUnits(e)) }
	}
	return s
}

package pipeline

import (
	"context"
	"errors"
	"time"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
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

// Rescaled returns the settings for a solve on the cost over unit. The caller's observer and stop rule still see the β of the cost as given.
// objectives turns those of an event into the caller's.
func Rescaled(s framework.Settings, unit float64, objectives func(framework.Event) (primal, dual float64)) framework.Settings {
	given := func(e framework.Event) framework.Event {
		state := *e.State
		state.Beta /= unit
		e.State = &state
		e.Primal, e.Dual = objectives(e)
		return e
	}
	s.Beta *= unit
	if observe := s.OnIteration; observe != nil {
		s.OnIteration = func(e framework.Event) { observe(given(e)) }
	}
	if stop := s.Stop; stop != nil {
		s.Stop = func(e framework.Event) framework.Reason { return stop(given(e)) }
	}
	return s
}

// Within returns a context that ends when the given share of a time limit has passed. A limit of 0 is none.
func Within(ctx context.Context, began time.Time, limit time.Duration, share float64) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return ctx, func() {}
	}
	return session.WithDeadline(ctx, began.Add(time.Duration(share*float64(limit))))
}

// ReasonFor names the end of a context.
func ReasonFor(ended context.Context) framework.Reason {
	if errors.Is(ended.Err(), context.DeadlineExceeded) {
		return framework.TimeLimit
	}
	return framework.Interrupted
}

package chebyshev_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

type function func(x float64) float64

func (f function) At(x float64) float64 { return f(x) }

func TestExpandHeedsItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	const patience = 1000
	calls := 0
	step := function(func(x float64) float64 {
		calls++
		if calls == patience {
			cancel()
		}
		return math.Copysign(1, x)
	})
	_, err := chebyshev.Expand(ctx, step, framework.Interval{Low: -1, High: 2}, 1e-9)
	if !errors.Is(err, context.Canceled) || calls > 3*patience {
		t.Errorf("got %v after %d values", err, calls)
	}
}

func TestExpandStopsAtTheRoundingOfItsPoints(t *testing.T) {
	const shift = 1e10
	sine := function(func(x float64) float64 { return math.Sin(x - shift) })
	s, err := chebyshev.Expand(t.Context(), sine, framework.Interval{Low: shift - 3, High: shift + 3}, 1e-15)
	if err != nil || len(s.Coefficients) > 100 || math.Abs(s.Absolute/shift-1) > 0.05 {
		t.Errorf("got %d terms, the sensitivity %g and %v", len(s.Coefficients), s.Absolute, err)
	}
}

package framework_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// halving is a problem whose gap is its one multiplier, and an optimizer that halves it.
type halving struct {
	framework.Problem
	run    *framework.Run
	atStep func(iteration int) (framework.Progress, error)
}

func (*halving) Len() int                 { return 1 }
func (*halving) Cost() framework.Operator { return operators.Diagonal{1} }

func (*halving) Assess(_ context.Context, state *framework.State, _ framework.Goal) error {
	state.Bounds.Gap = state.Multipliers[0]
	return nil
}

func (h *halving) Start(_ context.Context, run *framework.Run) (framework.Iterator, error) {
	if h.run = run; run.State.Multipliers == nil {
		run.State.Multipliers = []float64{1}
	}
	return h, nil
}

func (h *halving) Step(ctx context.Context) (framework.Progress, error) {
	h.run.State.Multipliers[0] /= 2
	b := framework.NewBlock(1, 10, framework.Float64)
	if err := framework.Apply(ctx, h.Cost(), b.Clone(), b); err != nil || h.atStep == nil {
		return framework.Settled, err
	}
	return h.atStep(h.run.State.Iteration)
}

func TestEveryStopHasItsReason(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	defer cancel()
	expired, release := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer release()
	for name, c := range map[string]struct {
		ctx        context.Context
		settings   framework.Settings
		atStep     func(int) (framework.Progress, error)
		reason     framework.Reason
		iterations int
	}{
		"default gap":                   {reason: framework.Converged, iterations: 10},
		"warm start":                    {settings: framework.Settings{Start: &framework.State{Multipliers: []float64{0.003}}}, reason: framework.Converged, iterations: 2},
		"iterations":                    {settings: framework.Settings{Iterations: 3}, reason: framework.IterationLimit, iterations: 3},
		"gap met by the last iteration": {settings: framework.Settings{Iterations: 10}, reason: framework.Converged, iterations: 10},
		"any of": {
			settings: framework.Settings{Stop: framework.AnyOf(framework.AfterIterations(5), framework.AfterProducts(35))},
			reason:   framework.ProductLimit, iterations: 4,
		},
		"all of": {
			settings: framework.Settings{Stop: framework.AllOf(framework.AfterProducts(35), framework.AfterIterations(6))},
			reason:   framework.ProductLimit, iterations: 6,
		},
		"exhausted": {atStep: func(int) (framework.Progress, error) { return framework.Exhausted, nil }, reason: framework.Stalled, iterations: 1},
		"deadline":  {ctx: expired, reason: framework.TimeLimit},
		"cancelled": {
			ctx: cancelled, reason: framework.Interrupted, iterations: 1,
			atStep: func(int) (framework.Progress, error) { cancel(); return framework.Moving, nil },
		},
	} {
		h, events := &halving{atStep: c.atStep}, 0
		c.settings.Optimizer, c.settings.OnIteration = h, func(framework.Event) { events++ }
		if c.ctx == nil {
			c.ctx = t.Context()
		}
		result, err := framework.Solve(c.ctx, h, c.settings)
		if err != nil || result.Reason != c.reason || result.Iteration != c.iterations || events != c.iterations {
			t.Errorf("%s: %q after %d iterations and %d events (%v); want %q after %d", name, result.Reason, result.Iteration, events, err, c.reason, c.iterations)
		}
		if result.Products != int64(10*c.iterations) || result.Bounds.Gap != result.Multipliers[0] {
			t.Errorf("%s: %d products, and gap %v for an iterate at %v", name, result.Products, result.Bounds.Gap, result.Multipliers[0])
		}
		if c.settings.Start != nil && !slices.Equal(c.settings.Start.Multipliers, []float64{0.003}) {
			t.Errorf("%s: the caller's state was changed", name)
		}
	}
}

func TestErrorsEndTheSolve(t *testing.T) {
	broken := errors.New("broken")
	h := &halving{atStep: func(int) (framework.Progress, error) { return 0, broken }}
	if _, err := framework.Solve(t.Context(), h, framework.Settings{Optimizer: h}); !errors.Is(err, broken) {
		t.Errorf("got %v, want the optimizer's error", err)
	}
	h.atStep = nil
	for _, settings := range []framework.Settings{
		{}, {Optimizer: h, Gap: math.NaN()}, {Optimizer: h, Beta: -1}, {Optimizer: h, Probes: -1},
		{Optimizer: h, Start: &framework.State{Multipliers: []float64{1, 2}}},
		{Optimizer: h, Start: &framework.State{Factor: framework.Block{Rows: 1, Cols: 2}}},
	} {
		if _, err := framework.Solve(t.Context(), h, settings); err == nil {
			t.Errorf("settings %+v were accepted", settings)
		}
	}
}

func TestMistakesThatDoNotPanic(t *testing.T) {
	b := framework.NewBlock(1, 1, framework.Float64)
	if framework.Apply(t.Context(), nil, b.Clone(), b) == nil {
		t.Error("there is a product without an operator")
	}
	rule := framework.AllOf(nil, framework.AfterProducts(1), nil)
	if rule(framework.Event{Products: 1}) != framework.ProductLimit || rule(framework.Event{}) != "" {
		t.Error("nil rules were not passed over")
	}
	var archive framework.Archive
	framework.Keep(&archive, "block", &b)
	if len(archive.Snapshot["block.float64"]) != 8 {
		t.Errorf("the zero archive has %v", archive.Snapshot)
	}
}

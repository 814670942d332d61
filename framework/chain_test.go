package framework_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// unsolvable is a problem of one constraint whose gap never closes.
type unsolvable struct{ framework.Problem }

func (unsolvable) Len() int                                                       { return 1 }
func (unsolvable) Cost() framework.Operator                                       { return operators.Diagonal{1} }
func (unsolvable) Assess(context.Context, *framework.State, framework.Goal) error { return nil }

// scribe appends its digit to the one multiplier at each step, which so tells who ran. A step takes one product.
type scribe struct {
	digit, steps int
	started      func(*framework.Run) error
}

func (s scribe) Spec() string { return fmt.Sprint("scribe", s.digit) }

func (s scribe) Start(_ context.Context, run *framework.Run) (framework.Iterator, error) {
	if run.State.Multipliers == nil {
		run.State.Multipliers = []float64{0}
	}
	if s.started != nil {
		if err := s.started(run); err != nil {
			return nil, err
		}
	}
	return &writing{scribe: s, run: run}, nil
}

type writing struct {
	scribe
	run   *framework.Run
	taken int
}

func (w *writing) Step(ctx context.Context) (framework.Progress, error) {
	state := w.run.State
	state.Multipliers[0] = 10*state.Multipliers[0] + float64(w.digit)
	state.Factor = framework.NewBlock(1, 1, framework.Float64)
	err := framework.Apply(ctx, w.run.Problem.Cost(), state.Factor.Clone(), state.Factor)
	w.taken++
	if w.taken == w.steps {
		return framework.Exhausted, err
	}
	return framework.Settled, err
}

func (w *writing) Persist(_ context.Context, a *framework.Archive) error {
	framework.Keep(a, "scribe.taken", &w.taken)
	return a.Err()
}

// wrapper is a composite of another type than Chain.
type wrapper struct{ inner framework.Optimizer }

func (wrapper) Delegates() {}

func (w wrapper) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	return run.Start(ctx, w.inner)
}

type starter func() (framework.Iterator, error)

func (s starter) Start(context.Context, *framework.Run) (framework.Iterator, error) { return s() }

func TestChainsRunInOrderAndResume(t *testing.T) {
	type chain = framework.Chain
	one, two, three := scribe{digit: 1, steps: 3}, scribe{digit: 2, steps: 2}, scribe{digit: 3, steps: 2}
	pair := chain{First: one, Second: two, Limit: 2}
	for name, c := range map[string]struct {
		optimizer framework.Optimizer
		want      float64
	}{
		"until exhausted":       {chain{First: one, Second: two}, 11122},
		"limit":                 {pair, 1122},
		"iterations over limit": {chain{First: one, Second: two, Iterations: 1, Limit: 2}, 122},
		"cold":                  {chain{First: one, Second: two, SkipIfWarm: true}, 11122},
		"in the first":          {chain{First: pair, Second: three}, 112233},
		"in the first, cut":     {chain{First: pair, Second: three, Limit: 3}, 11233},
		"in the second":         {chain{First: three, Second: pair}, 331122},
		"in both":               {chain{First: pair, Second: pair}, 11221122},
		"three levels":          {chain{First: chain{First: three, Second: pair}, Second: three, Limit: 5}, 3311233},
		"warmed by the first":   {chain{First: three, Second: chain{First: one, Second: two, SkipIfWarm: true}}, 3322},
		"by pointer":            {chain{First: &pair, Second: three}, 112233},
		"wrapped in the first":  {chain{First: wrapper{pair}, Second: three}, 112233},
		"wrapped in the second": {chain{First: three, Second: wrapper{pair}}, 331122},
		"wrapped twice":         {chain{First: wrapper{chain{First: wrapper{pair}, Second: three}}, Second: one}, 112233111},
	} {
		CheckResume(t, name, func(checkpoints framework.Checkpoints) string {
			settings := framework.Settings{Optimizer: c.optimizer, Checkpoints: checkpoints, Iterations: 12}
			result, err := framework.Solve(t.Context(), unsolvable{}, settings)
			if err != nil || result.Multipliers[0] != c.want || result.Reason != framework.Stalled {
				t.Fatalf("%s: %.0f, %q, %v; want %.0f", name, result.Multipliers, result.Reason, err, c.want)
			}
			return fmt.Sprint(result.Iteration, result.Products)
		})
	}
}

func snapshotsOf(t *testing.T, settings framework.Settings) (all []framework.Snapshot) {
	t.Helper()
	settings.Checkpoints.Interval = 1
	settings.Checkpoints.Save = func(_ context.Context, s framework.Snapshot) error {
		all = append(all, s)
		return nil
	}
	Must(framework.Solve(t.Context(), unsolvable{}, settings))
	return all
}

func TestAChainKeepsTheNamesOfItsRecordsWithinAnother(t *testing.T) {
	pair := framework.Chain{First: scribe{digit: 1, steps: 2}, Second: scribe{digit: 2, steps: 1}}
	for _, optimizer := range []framework.Optimizer{pair, framework.Chain{First: pair, Second: pair.Second}} {
		first := snapshotsOf(t, framework.Settings{Optimizer: optimizer})[0]
		if first["pipeline.left"] == nil || first["pipeline.second"] == nil {
			t.Errorf("the records are %v", slices.Sorted(maps.Keys(first)))
		}
	}
}

// Both optimizers carry a guess at the spectrum from step to step, at the same β.
func TestAChainOfEstimatingOptimizersResumesExactly(t *testing.T) {
	scaling := optimizers.Scaling{}
	pair := framework.Chain{First: scaling, Second: scaling, Limit: 3}
	for name, optimizer := range map[string]framework.Optimizer{
		"plain":  pair,
		"nested": framework.Chain{First: pair, Second: pair, Limit: 5},
	} {
		CheckResume(t, name, func(checkpoints framework.Checkpoints) string {
			result := Must(framework.Solve(t.Context(), Must(maxcut.Relaxation(t.Context(), Random(30, 3, 1))), framework.Settings{
				Optimizer: optimizer, Estimator: estimators.SquareRoot{}, MatrixFunction: matfun.Chebyshev{},
				Probe: estimators.Gaussian{}, Beta: 3, Iterations: 10, Checkpoints: checkpoints,
			}))
			return fmt.Sprint(result.Products, result.Multipliers)
		})
	}
}

func TestAResumedChainRecordsOnlyTheOptimizersThatRan(t *testing.T) {
	for _, skip := range []bool{false, true} {
		chain := framework.Chain{First: scribe{digit: 1, steps: 2}, Second: scribe{digit: 2, steps: 2}, SkipIfWarm: skip}
		snapshots := snapshotsOf(t, framework.Settings{Optimizer: chain})
		for index, want := range map[int][]string{0: {"scribe1", "scribe2"}, 2: {"scribe2"}} {
			settings := framework.Settings{Optimizer: chain, Record: &framework.Record{}}
			settings.Checkpoints.Resume = snapshots[index]
			Must(framework.Solve(t.Context(), unsolvable{}, settings))
			if got := settings.Record.Used("optimizer"); !slices.Equal(got, want) {
				t.Errorf("from checkpoint %d with SkipIfWarm %v: %v, want %v", index, skip, got, want)
			}
		}
	}
}

func TestEachOptimizerOfAChainHasItsOwnSettings(t *testing.T) {
	var seen []int
	spy := scribe{steps: 1, started: func(run *framework.Run) error {
		seen = append(seen, run.Settings.Iterations, run.Settings.Probes)
		return nil
	}}
	chain := framework.Chain{First: spy, Second: spy, Iterations: 4, Probes: 8}
	Must(framework.Solve(t.Context(), unsolvable{}, framework.Settings{Optimizer: chain, Iterations: 9}))
	Must(framework.Solve(t.Context(), unsolvable{}, framework.Settings{Optimizer: chain, Probes: 5}))
	if want := []int{4, 8, 9, 0, 4, 5, 0, 5}; !slices.Equal(seen, want) {
		t.Errorf("iterations and probes were %v, want %v", seen, want)
	}
}

func TestFaultyChainsGiveErrors(t *testing.T) {
	sound := scribe{steps: 1}
	refusing := scribe{started: func(*framework.Run) error { return framework.Refusal("not this problem") }}
	forgetful := starter(func() (framework.Iterator, error) { return &halving{}, nil })
	empty := starter(func() (framework.Iterator, error) { return nil, nil })
	plain := snapshotsOf(t, framework.Settings{Optimizer: sound})[0]
	chained := snapshotsOf(t, framework.Settings{Optimizer: framework.Chain{First: sound, Second: sound}})[0]
	for _, c := range []struct {
		optimizer framework.Optimizer
		resume    framework.Snapshot
		want      string
		refusal   bool
	}{
		{optimizer: framework.Chain{First: sound}, want: "two optimizers"},
		{optimizer: framework.Chain{First: sound, Second: sound, Limit: -1}, want: "not negative"},
		{optimizer: framework.Chain{First: refusing, Second: sound}, want: "not this problem", refusal: true},
		{optimizer: framework.Chain{First: sound, Second: refusing}, want: "not this problem", refusal: true},
		{optimizer: framework.Chain{First: sound, Second: empty}, want: "neither an iterator nor an error"},
		{optimizer: wrapper{}, want: "an optimizer"},
		{framework.Chain{First: forgetful, Second: sound}, chained, "cannot be checkpointed", true},
		{framework.Chain{First: sound, Second: sound}, plain, `"pipeline.left" is missing`, true},
	} {
		settings := framework.Settings{Optimizer: c.optimizer, Checkpoints: framework.Checkpoints{Resume: c.resume}}
		_, err := framework.Solve(t.Context(), unsolvable{}, settings)
		_, refusal := errors.AsType[framework.Refusal](err)
		if err == nil || !strings.Contains(err.Error(), c.want) || refusal != c.refusal {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

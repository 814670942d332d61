package conformance_test

import (
	"context"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

type searchFunc func(context.Context, framework.SearchTask) (framework.Spins, error)

func (f searchFunc) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	return f(ctx, task)
}

func energyOf(ctx context.Context, a framework.Operator, spins []int8) (float64, error) {
	s := framework.NewBlock(len(spins), 1, framework.Float64)
	for i, spin := range spins {
		s.Float64[i] = float64(spin)
	}
	product := s.Clone()
	err := framework.Apply(ctx, a, product, s)
	energy := 0.0
	for i, x := range s.Float64 {
		energy += x * product.Float64[i]
	}
	return energy, err
}

// impatient makes one pass of single flips, and returns the error of an ended context.
func impatient(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	best := task.Start
	for i := range best.Values {
		flipped := slices.Clone(best.Values)
		flipped[i] *= -1
		energy, err := energyOf(ctx, task.Matrix, flipped)
		if err != nil {
			return best, err
		}
		if energy < best.Energy {
			best = framework.Spins{Values: flipped, Energy: energy}
		}
	}
	return best, nil
}

func greedy(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	best, err := impatient(ctx, task)
	if ctx.Err() != nil {
		err = nil
	}
	return best, err
}

// tampered is greedy, with a change to its result.
func tampered(change func(context.Context, framework.SearchTask, *framework.Spins)) searchFunc {
	return func(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
		best, err := greedy(ctx, task)
		change(ctx, task, &best)
		return best, err
	}
}

// mirror turns every spin, which keeps the energy.
func mirror(s *framework.Spins) {
	for i := range s.Values {
		s.Values[i] *= -1
	}
}

func shows(task framework.SearchTask) bool {
	_, shown := task.Matrix.(framework.RowAccess)
	return shown
}

func TestSoundSearchesPass(t *testing.T) {
	only := func(shown bool) searchFunc {
		return func(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
			if shows(task) != shown {
				return framework.Spins{}, framework.Refusal("not this kind")
			}
			return greedy(ctx, task)
		}
	}
	for name, search := range map[string]searchFunc{"both": greedy, "shown": only(true), "hidden": only(false)} {
		if err := conformance.Search(t.Context(), search); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFaultySearchesAreCaught(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	type task = framework.SearchTask
	type spins = framework.Spins
	calls := 0
	for want, search := range map[string]searchFunc{
		"40 spins for 41 rows": tampered(func(_ context.Context, _ task, s *spins) { s.Values = s.Values[1:] }),
		"not ±1":               tampered(func(_ context.Context, _ task, s *spins) { s.Values[40] = 0 }),
		"is stated as":         tampered(func(_ context.Context, _ task, s *spins) { s.Energy /= 2 }),
		"hides its entries, without a factor: the energy is stated": tampered(func(_ context.Context, k task, s *spins) {
			if !shows(k) {
				s.Energy -= 1.5 // the diagonal
			}
		}),
		"the factor was changed": tampered(func(_ context.Context, k task, _ *spins) { clear(k.Factor.Float32) }),
		"in what was saved":      tampered(func(_ context.Context, k task, s *spins) { _ = k.Save(spins{Values: s.Values}) }),
		"two results": tampered(func(_ context.Context, _ task, s *spins) {
			calls++
			if calls%2 == 0 {
				mirror(s)
			}
		}),
		"number of threads": tampered(func(ctx context.Context, _ task, s *spins) {
			if parallel.Threads(ctx) == 1 {
				mirror(s)
			}
		}),
		"not improved":             func(_ context.Context, k task) (spins, error) { return k.Start, nil },
		"with a cancelled context": impatient,
		"cancelled context: context canceled": func(ctx context.Context, k task) (spins, error) {
			if ctx.Err() != nil {
				return greedy(ctx, k)
			}
			return impatient(ctx, k)
		},
		"worse than the start": func(ctx context.Context, k task) (spins, error) {
			k.Start.Values = slices.Repeat([]int8{1}, k.Matrix.Dim())
			k.Start.Energy, _ = energyOf(context.WithoutCancel(ctx), k.Matrix, k.Start.Values)
			return greedy(ctx, k)
		},
		"with no time left": func(ctx context.Context, k task) (spins, error) {
			if !k.Finish.IsZero() {
				return spins{}, nil
			}
			return greedy(ctx, k)
		},
		"refuses both kinds": func(context.Context, task) (spins, error) { return spins{}, framework.Refusal("no") },
	} {
		if err := conformance.Search(t.Context(), search); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

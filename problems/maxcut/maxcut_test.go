package maxcut_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	"github.com/entrosdp/entrosdp/internal/generate"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func TestSmallGraphsAgainstBruteForce(t *testing.T) {
	for seed := range uint64(40) {
		n := 2 + int(seed%11)
		a := Weighted(n, 1+float64(seed%5), seed)
		if seed%3 == 0 {
			a = Random(n, 3, seed)
		}
		best := largest(n, func(sides []int8) float64 { return weightOf(a, sides) })
		for _, op := range []framework.Operator{a, Callback(a)} {
			what := fmt.Sprintf("seed %d, %T", seed, op)
			r := Must(maxcut.Solve(t.Context(), op, maxcut.Options{Settings: framework.Settings{Seed: seed}}))
			checkCertificate(t, what, a, r)
			if r.Reason != framework.Converged || r.UpperBound < best-1e-12 || math.Abs(weightOf(a, r.Sides)-r.Cut) > 1e-12 || op == framework.Operator(a) && !near(r.Cut, best) {
				t.Errorf("%s: %s with cut %v and bound %v, for the optimum %v", what, r.Reason, r.Cut, r.UpperBound, best)
			}
		}
	}
}

func TestGraphsWithKnownAnswers(t *testing.T) {
	var star []float64
	for leaf := range 100_000 {
		star = append(star, 0, float64(leaf+1), 1)
	}
	for name, c := range map[string]struct {
		graph    *operators.CSR
		cut, sdp float64
	}{
		"triangle":         {graphOf(3, 0, 1, 1, 1, 2, 1, 0, 2, 1), 2, 2.25},
		"with a loop":      {graphOf(3, 0, 1, 1, 1, 2, 1, 0, 2, 1, 1, 1, 7), 2, 2.25},
		"uneven 4-cycle":   {graphOf(4, 0, 1, 1, 1, 2, 5, 2, 3, 9, 3, 0, 2), 17, 17},
		"no vertices":      {graphOf(0), 0, 0},
		"no edges":         {graphOf(5), 0, 0},
		"negative weights": {graphOf(3, 0, 1, -1, 1, 2, -2, 0, 2, -3), 0, 0},
		"star":             {graphOf(100_001, star...), 100_000, 100_000},
	} {
		r := Must(maxcut.Solve(t.Context(), c.graph, maxcut.Options{}))
		checkResult(t, name, c.graph, r, c.sdp, c.sdp+1e-12)
		if r.Cut != c.cut || r.UpperBound > c.sdp*1.0011 || !r.Optimal || r.Reason != framework.Converged || r.Products > 5000 {
			t.Errorf("%s: %s with cut %v and bound %v after %d products; optimal: %v", name, r.Reason, r.Cut, r.UpperBound, r.Products, r.Optimal)
		}
	}
}

func TestScaleOfTheWeightsDoesNotMatter(t *testing.T) {
	for _, options := range []maxcut.Options{{}, {NoRefine: true, Settings: framework.Settings{Gap: 2e-2}}} {
		want := Must(maxcut.Solve(t.Context(), Random(120, 4, 1), options))
		for _, scale := range []float64{1e-9, 1e9, 1e-200, 1e200} {
			rows := Random(120, 4, 1).Rows()
			floats.Scale(scale, rows.Value)
			r := Must(maxcut.Solve(t.Context(), Must(operators.NewCSR(rows)), options))
			if !near(r.Cut/scale, want.Cut) || math.Abs(r.UpperBound/scale/want.UpperBound-1) > max(1e-3, options.Gap) || r.Products > 2*want.Products {
				t.Errorf("at scale %g: cut %v, bound %v, %d products; want %v, %v, %d", scale, r.Cut, r.UpperBound, r.Products, want.Cut, want.UpperBound, want.Products)
			}
		}
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	a := Weighted(20_000, 4, 1)
	for name, options := range map[string]maxcut.Options{
		"default":  {Settings: framework.Settings{Gap: 1e-2}, Sweeps: 10},
		"entropic": {Settings: framework.Settings{Iterations: 3}, NoSearch: true},
	} {
		options.Threads = 1
		one := Must(maxcut.Solve(t.Context(), a, options))
		options.Threads = 2
		two := Must(maxcut.Solve(t.Context(), a, options))
		if !slices.Equal(one.Sides, two.Sides) || !slices.Equal(one.Certificate, two.Certificate) || one.SDPValue != two.SDPValue || one.BestBound != two.BestBound || one.Products != two.Products {
			t.Errorf("%s: one thread gave %v ≤ %v, and two %v ≤ %v", name, one.Cut, one.UpperBound, two.Cut, two.UpperBound)
		}
	}
}

func TestAFaultyCallbackGivesAnErrorAndNoFalseNumber(t *testing.T) {
	broken, sound := errors.New("out of order"), Callback(Random(50, 4, 1))
	for _, options := range []maxcut.Options{{}, {Settings: framework.Settings{Iterations: 2}}} {
		calls, failAt, want := 0, 0, broken
		faulty := operators.Callback{N: 50, Multiply: func(ctx context.Context, dst, src []float64, cols int) error {
			if calls++; calls != failAt {
				return sound.Multiply(ctx, dst, src, cols)
			}
			if dst[3] = math.NaN(); errors.Is(want, broken) {
				return broken
			}
			return nil
		}}
		options.Sweeps = 10
		truth := Must(maxcut.Solve(t.Context(), faulty, options))
		total := calls
		for failAt = 1; failAt <= total; failAt++ {
			for _, want = range []error{broken, framework.ErrNotFinite} {
				calls = 0
				r, err := maxcut.Solve(t.Context(), faulty, options)
				if !errors.Is(err, want) || r == nil && failAt == total {
					t.Fatalf("a fault in call %d of %d gave %v, want %v", failAt, total, err, want)
				}
				if r != nil && (r.Reason != framework.Failed || !(r.UpperBound >= truth.UpperBound) || r.Cut != Must(maxcut.CutWeight(t.Context(), sound, r.Sides))) {
					t.Fatalf("a fault in call %d of %d left %+v", failAt, total, r)
				}
			}
		}
	}
}

func TestAnUnsymmetricCallbackIsRefused(t *testing.T) {
	shift := operators.Callback{N: 9, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		copy(dst, src[cols:])
		return nil
	}}
	if _, err := maxcut.Solve(t.Context(), shift, maxcut.Options{}); err == nil || !strings.Contains(err.Error(), "not symmetric") {
		t.Errorf("got %v", err)
	}
}

func TestWarmStartSavesWork(t *testing.T) {
	a, options := Random(300, 3, 1), maxcut.Options{NoSearch: true, Settings: framework.Settings{Gap: 1e-6}}
	cold := Must(maxcut.Solve(t.Context(), a, options))
	options.Start = cold.State()
	warm := Must(maxcut.Solve(t.Context(), a, options))
	checkCertificate(t, "warm", a, warm)
	if warm.Reason != framework.Converged || warm.Iterations >= cold.Iterations {
		t.Errorf("%s after %d iterations, and %d from cold", warm.Reason, warm.Iterations, cold.Iterations)
	}
	if _, err := maxcut.Solve(t.Context(), Random(301, 3, 1), options); !errors.As(err, new(framework.Refusal)) {
		t.Errorf("a start of another size gave %v", err)
	}
}

func TestRelaxationConforms(t *testing.T) {
	if err := conformance.Problem(t.Context(), Must(maxcut.Relaxation(t.Context(), Weighted(40, 4, 1)))); err != nil {
		t.Error(err)
	}
}

func TestTheSearchByProductsNearlyMatchesAnnealing(t *testing.T) {
	for _, a := range []*operators.CSR{Weighted(400, 6, 1), Random(400, 30, 2)} {
		want := Must(maxcut.Solve(t.Context(), a, maxcut.Options{})).Cut
		if got := Must(maxcut.Solve(t.Context(), Callback(a), maxcut.Options{})).Cut; got < 0.985*want {
			t.Errorf("the cut is %v, and annealing finds %v", got, want)
		}
	}
}

func TestANamedOptimizerWorksUntilItIsDone(t *testing.T) {
	record := &framework.Record{}
	settings := framework.Settings{Optimizer: optimizers.Lagrangian{}, Record: record}
	r := Must(maxcut.Solve(t.Context(), Random(100, 4, 1), maxcut.Options{Settings: settings}))
	used := record.Used("optimizer")
	if r.Reason != framework.Converged || len(used) != 1 || !strings.HasPrefix(used[0], "lagrangian") {
		t.Errorf("%s, by %v", r.Reason, used)
	}
	products := int64(0)
	for _, stage := range record.Stages() {
		products += stage.Products
	}
	if products != r.Products {
		t.Errorf("the stages have %d products, and the result %d", products, r.Products)
	}
}

// fixedSearch returns its own spins, whatever the task.
type fixedSearch []int8

func (s fixedSearch) Improve(context.Context, framework.SearchTask) (framework.Spins, error) {
	return framework.Spins{Values: s, Energy: math.Inf(-1)}, nil
}

func TestAFaultySearchCannotSpoilTheResult(t *testing.T) {
	a := graphOf(3, 0, 1, 1, 1, 2, 1, 0, 2, 1)
	if r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{Search: fixedSearch{1, 1, 1}})); r.Cut != 2 {
		t.Errorf("the cut is %v, and the rounding had 2", r.Cut)
	}
	for _, spins := range []fixedSearch{{1, -1}, {1, 0, 1}} {
		if _, err := maxcut.Solve(t.Context(), a, maxcut.Options{Search: spins}); err == nil {
			t.Errorf("the spins %v were taken", spins)
		}
	}
}

// On a large random graph 32 columns stall above 1/32², which must not be taken for the crawl of a penalty model.
func TestTheRankGrowsOnALargeRandomGraph(t *testing.T) {
	Slow(t)
	edges := generate.ErdosRenyi(20000, 10, 1)
	generate.Signs(edges, 1)
	options := maxcut.Options{Settings: framework.Settings{Seed: 1}, NoSearch: true}
	r := Must(maxcut.Solve(t.Context(), Must(operators.FromEntries(20000, edges)), options))
	if r.Reason != framework.Converged || r.Products > 25000 {
		t.Errorf("%s after %d products, at the rank %d", r.Reason, r.Products, r.Rank)
	}
}

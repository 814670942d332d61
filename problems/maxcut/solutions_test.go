package maxcut_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
	"github.com/entrosdp/entrosdp/problems/maxcut/search"
)

// knapsack has the given number of variables, of which five are for the slack.
func knapsack(r *rand.Rand, n int) *quadraticForm {
	q, weights := newForm(n), []float64{1, 2, 4, 8, 16}
	for i := len(weights); i < n; i++ {
		q.add(i, i, -float64(1+r.IntN(100)))
		weights = append(weights, float64(1+r.IntN(30)))
	}
	q.penalize(stride(0, n, 1), weights, float64(6*n), 1000)
	return q
}

// packed returns the most profit, by dynamic programming on the entries of a [knapsack].
func packed(q *quadraticForm) float64 {
	capacity := 6 * q.n
	best := make([]float64, capacity+1)
	for i := 5; i < q.n; i++ {
		weight := q.terms[[2]int{0, i}] / 1000
		profit := 1000*weight*(weight-2*float64(capacity)) - q.terms[[2]int{i, i}]
		for room := capacity; room >= int(weight); room-- {
			best[room] = max(best[room], best[room-int(weight)]+profit)
		}
	}
	return best[capacity]
}

func TestSmallKnapsacksAreSolvedExactly(t *testing.T) {
	for seed := range trials(8) {
		q := knapsack(rand.New(rand.NewPCG(seed, 4)), 24-int(seed%4))
		model := Must(maxcut.QUBO(t.Context(), Must(operators.FromEntries(q.n, q.entries())), maxcut.Minimize))
		r := Must(model.Solve(t.Context(), maxcut.Options{}))
		verdict := Must(model.Check(t.Context(), r.Evidence(), ""))
		if want := -packed(q) - float64(1000*36*q.n*q.n); r.Value != want || !r.Cut.Optimal || !verdict.Optimal {
			t.Errorf("seed %d: got %v and %+v, want %v", seed, r.Value, verdict, want)
		}
	}
}

func TestTheDefaultSearchCrossesPenalties(t *testing.T) {
	for seed := range trials(4) {
		q := knapsack(rand.New(rand.NewPCG(seed, 5)), 40)
		model := Must(maxcut.QUBO(t.Context(), Must(operators.FromEntries(q.n, q.entries())), maxcut.Minimize))
		r := Must(model.Solve(t.Context(), maxcut.Options{}))
		if profit := -r.Value - float64(1000*36*q.n*q.n); profit < 0.97*packed(q) || profit > packed(q) {
			t.Errorf("seed %d: the profit is %v, and the most is %v", seed, profit, packed(q))
		}
	}
}

func TestThreadsDoNotChangeAnySearch(t *testing.T) {
	q := tour(rand.New(rand.NewPCG(1, 6)), 8, 400)
	a := Must(operators.FromEntries(q.n, q.entries()))
	for _, name := range framework.Searches.Names() {
		var cuts [][]int8
		for _, threads := range []int{1, 3} {
			options := maxcut.Options{Settings: framework.Settings{Threads: threads}, Search: Must(framework.Searches.New(name)), Sweeps: 20}
			cuts = append(cuts, Must(maxcut.Solve(t.Context(), a, options)).Sides)
		}
		if !slices.Equal(cuts[0], cuts[1]) {
			t.Errorf("%s: one thread gave %v, and three %v", name, cuts[0], cuts[1])
		}
	}
}

func TestTheResultIsNeverWorseThanTheStart(t *testing.T) {
	a := Random(300, 8, 1)
	good := Must(maxcut.Solve(t.Context(), a, maxcut.Options{}))
	for name, op := range map[string]framework.Operator{"entries": a, "callback": Callback(a)} {
		for _, options := range []maxcut.Options{{NoSearch: true}, {Sweeps: 1}, {Search: search.Bifurcation{}, Sweeps: 1}, {TimeLimit: 1}} {
			options.Initial = good.Sides
			if r := Must(maxcut.Solve(t.Context(), op, options)); r.Cut < good.Cut || weightOf(a, r.Sides) != r.Cut {
				t.Errorf("%s: got %v from %v", name, r.Cut, good.Cut)
			}
		}
	}
	if _, err := maxcut.Solve(t.Context(), a, maxcut.Options{Initial: good.Sides[1:]}); err == nil {
		t.Error("a start that is too short was taken")
	}
}

// distinctValues checks the solutions, and returns their values.
func distinctValues(t *testing.T, a *operators.CSR, r *maxcut.Result) (values []float64) {
	t.Helper()
	seen := map[string]bool{}
	for _, s := range r.Solutions {
		relative := make([]int8, len(s.Values))
		for i, side := range s.Values {
			relative[i] = side ^ s.Values[0]
		}
		if key := fmt.Sprint(relative); seen[key] || !near(weightOf(a, s.Values), s.Value) {
			t.Errorf("%v is repeated, or does not weigh %v", s.Values, s.Value)
		}
		seen[fmt.Sprint(relative)] = true
		values = append(values, -s.Value)
	}
	if !slices.IsSorted(values) || !slices.Equal(r.Solutions[0].Values, r.Sides) {
		t.Errorf("the solutions are out of order: %v", values)
	}
	return values
}

func TestSolutionsOfASmallGraphAreTheBest(t *testing.T) {
	for seed := range trials(40) {
		r := rand.New(rand.NewPCG(seed, 7))
		n := 2 + r.IntN(10)
		a := Must(operators.FromEntries(n, frustratedEdges(r, n)))
		var all []float64
		largest(n-1, func(bits []int8) float64 {
			all = append(all, -weightOf(a, append(slices.Clone(bits), 0)))
			return 0
		})
		slices.Sort(all)
		got := distinctValues(t, a, Must(maxcut.Solve(t.Context(), a, maxcut.Options{Solutions: 12})))
		if !slices.EqualFunc(got, all[:min(12, len(all))], near) {
			t.Errorf("graph %d: got %v from %v", seed, got, all)
		}
	}
}

func TestSolutionsOfALargeGraphAreDistinctAndGood(t *testing.T) {
	a := Random(200, 5, 1)
	for name, op := range map[string]framework.Operator{"entries": a, "callback": Callback(a)} {
		values := distinctValues(t, a, Must(maxcut.Solve(t.Context(), op, maxcut.Options{Solutions: 20})))
		if len(values) != 20 || values[19] > values[0]+2 {
			t.Errorf("%s: got %v", name, values)
		}
	}
}

func TestCheckRefusesAWrongReduction(t *testing.T) {
	a := Random(200, 4, 1)
	evidence := Must(maxcut.Solve(t.Context(), a, maxcut.Options{})).Evidence()
	rows, hub := a.Rows(), int32(0)
	for rows.Start[hub+1]-rows.Start[hub] < 6 {
		hub++
	}
	for want, wrong := range map[string]maxcut.Reduction{
		"more than three neighbours": {Vertices: []int32{hub}, Into: -1},
		"does not outweigh":          {Vertices: []int32{hub}, Into: rows.Column[rows.Start[hub]]},
		"the graph has not":          {Vertices: []int32{200}, Into: -1},
	} {
		spoiled := evidence
		spoiled.Reductions = slices.Insert(slices.Clone(evidence.Reductions), 0, wrong)
		if _, err := maxcut.Check(t.Context(), a, spoiled, ""); !errors.Is(err, maxcut.ErrInvalidCertificate) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

package presolve

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

func heaviest(t *testing.T, rows framework.SparseRows) (sides []int8, weight float64) {
	n := len(rows.Start) - 1
	weight = math.Inf(-1)
	for code := range 1 << (n - 1) {
		cut := make([]int8, n)
		for i := range cut {
			cut[i] = int8(code >> i & 1)
		}
		if w := reduce.CutWeight(t.Context(), rows, cut); w > weight {
			sides, weight = cut, w
		}
	}
	return sides, weight
}

// Random steps reach the cases that the planner would not choose.
func TestAnyAcceptedStepKeepsTheHeaviestCut(t *testing.T) {
	accepted, refused := 0, 0
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 1))
		n := 2 + r.Int32N(11)
		var entries []operators.Entry
		for range r.Int32N(3 * n) {
			weight := []float64{1, float64(r.IntN(9) - 4), r.NormFloat64()}[seed%3]
			entries = append(entries, operators.Entry{Row: r.Int32N(n), Column: r.Int32N(n), Value: weight})
		}
		rows := Must(operators.FromEntries(int(n), entries)).Rows()
		g := New(rows)
		for range 6 {
			step := Step{Vertices: []int32{r.Int32N(n)}, Into: max(-1, r.Int32N(2*n)-n)}
			for step.Into < 0 && r.IntN(3) > 0 {
				step.Vertices = append(step.Vertices, r.Int32N(n))
			}
			if g.Apply(step) == nil {
				accepted++
			} else {
				refused++
			}
		}
		if seed%2 == 0 {
			g.Reduce(t.Context(), seed%4 == 0)
		}
		_, want := heaviest(t, rows)
		sides, rest := heaviest(t, Must(g.Rest()).Rows())
		g.Lift(sides)
		lifted := reduce.CutWeight(t.Context(), rows, sides)
		if bound := g.Bound(rest); bound < want || bound > want+1e-10 || lifted < want-1e-10 || seed%3 < 2 && g.Error != 0 {
			t.Errorf("graph %d: the optimum is %v, the bound %v, and the lifted cut %v", seed, want, bound, lifted)
		}
		if seed%4 == 0 && g.Vertices() > 0 {
			t.Errorf("graph %d: %d vertices are left", seed, g.Vertices())
		}
	}
	if accepted < 400 || refused < 400 {
		t.Errorf("%d steps were accepted and %d refused", accepted, refused)
	}
}

func TestEveryEdgeLiesInOneBlock(t *testing.T) {
	for seed := range uint64(50) {
		g := New(Random(60, 2.2, seed).Rows())
		shared := map[[2]int32]int{}
		for _, block := range g.Blocks() {
			for _, a := range block {
				for _, b := range block {
					shared[[2]int32{a, b}]++
				}
			}
		}
		for _, e := range g.edges {
			if count := shared[[2]int32{e.a, e.b}]; count != 1 {
				t.Fatalf("graph %d: an edge lies in %d blocks", seed, count)
			}
		}
	}
}

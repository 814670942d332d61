package generate

import (
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/operators"
)

// degrees also checks that the graph is simple.
func degrees(t *testing.T, n int, edges []operators.Entry) []int {
	t.Helper()
	seen, degree := map[operators.Entry]bool{}, make([]int, n)
	for _, e := range edges {
		if seen[e] || e.Row >= e.Column {
			t.Fatalf("edge %v is repeated or a loop", e)
		}
		seen[e] = true
		degree[e.Row]++
		degree[e.Column]++
	}
	return degree
}

func TestErdosRenyi(t *testing.T) {
	if edges := ErdosRenyi(30, 29, 1); len(edges) != 30*29/2 {
		t.Errorf("the complete graph has %d edges", len(edges))
	}
	const n = 50000
	count := map[int]float64{}
	for _, d := range degrees(t, n, ErdosRenyi(n, 3, 1)) {
		count[d]++
	}
	for d := range 8 {
		if want := n * math.Exp(-3) * math.Pow(3, float64(d)) / math.Gamma(float64(d+1)); math.Abs(count[d]-want) > 5*math.Sqrt(want) {
			t.Errorf("%v vertices of degree %d, and Poisson's law has %.0f", count[d], d, want)
		}
	}
}

func TestTorusAndCliques(t *testing.T) {
	edges, err := Torus(21)
	for v, d := range degrees(t, 21, edges) {
		if d != 4 {
			t.Errorf("vertex %d has degree %d (%v)", v, d, err)
		}
	}
	if _, err := Torus(22); err == nil {
		t.Error("2×11 is no simple torus")
	}
	edges, inside := Cliques(1000, 10, 1), 0
	degrees(t, 1000, edges)
	for _, e := range edges {
		if e.Row/10 == e.Column/10 {
			inside++
		}
	}
	if between := len(edges) - inside; inside != 4500 || between < 400 || between > 600 {
		t.Errorf("%d edges inside cliques and %d between", inside, between)
	}
}

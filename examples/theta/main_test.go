package main

import (
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// Lovász gives θ = n·cos(π/n)/(1 + cos(π/n)) for an odd cycle.
func TestOddCycles(t *testing.T) {
	for _, n := range []int32{5, 301} {
		var edges []operators.Entry
		for i := range n {
			edges = append(edges, operators.Entry{Row: i, Column: (i + 1) % n, Value: 1})
		}
		r, err := theta(int(n), edges, 1e-3)
		if err != nil {
			t.Fatal(err)
		}
		want := float64(n) / (1 + 1/math.Cos(math.Pi/float64(n)))
		if r.Reason != framework.Converged || r.Bound < want || r.Bound > 1.003*want || math.Abs(r.PrimalObjective/want-1) > 3e-3 {
			t.Errorf("n = %d: %s at %v and %v, want %v", n, r.Reason, r.PrimalObjective, r.Bound, want)
		}
	}
}

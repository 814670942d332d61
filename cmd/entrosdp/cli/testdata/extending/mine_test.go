package main

import (
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// For a ring of odd length n, the least Tr[A·X] with diag X = 1 is −2n·cos(π/n).
func TestDescent(t *testing.T) {
	const n = 21
	var edges []operators.Entry
	for i := range int32(n) {
		edges = append(edges, operators.Entry{Row: i, Column: (i + 1) % n, Value: 1})
	}
	ring, err := operators.FromEntries(n, edges)
	if err != nil {
		t.Fatal(err)
	}
	problem, err := maxcut.Relaxation(t.Context(), ring)
	if err != nil {
		t.Fatal(err)
	}
	settings := framework.Settings{Optimizer: Descent{Rank: 8}}
	if err := conformance.Optimizer(t.Context(), problem, settings, -2*n*math.Cos(math.Pi/n)); err != nil {
		t.Fatal(err)
	}
}

func TestLanczos(t *testing.T) {
	if err := conformance.MatrixFunction(t.Context(), Lanczos{}); err != nil {
		t.Fatal(err)
	}
}

func TestTabu(t *testing.T) {
	if err := conformance.Search(t.Context(), Tabu{Tenure: 10}); err != nil {
		t.Fatal(err)
	}
}

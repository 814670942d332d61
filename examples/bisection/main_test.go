package main

import (
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
)

// All vertices are alike, so the optimum is n/4 times the second eigenvalue of the Laplacian.
func TestGrid(t *testing.T) {
	r, err := bisect(12)
	if err != nil {
		t.Fatal(err)
	}
	if want := 36 * (2 - 2*math.Cos(math.Pi/6)); r.Reason != framework.Converged || !r.Certified || r.Bound > want || r.Bound < 0.997*want {
		t.Errorf("%s with the bound %v, want %v", r.Reason, r.Bound, want)
	}
}

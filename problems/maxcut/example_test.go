package maxcut_test

import (
	"context"
	"fmt"
	"log"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func ExampleSolve() {
	triangle, err := operators.FromEntries(3, []operators.Entry{
		{Row: 0, Column: 1, Value: 1}, {Row: 1, Column: 2, Value: 1}, {Row: 0, Column: 2, Value: 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := maxcut.Solve(context.Background(), triangle, maxcut.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cut %v, bound %.2f, optimal %v\n", r.Cut, r.UpperBound, r.Optimal)
	// Output: cut 2, bound 2.25, optimal true
}

// The matrix of a ring of nine vertices is never stored, and each part of the solver is chosen by hand.
func Example_callback() {
	ring := operators.Callback{N: 9, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		for k := range dst {
			dst[k] = src[(k+cols)%len(src)] + src[(k+len(src)-cols)%len(src)]
		}
		return nil
	}}
	r, err := maxcut.Solve(context.Background(), ring, maxcut.Options{
		Settings: framework.Settings{
			Optimizer: optimizers.Scaling{}, Estimator: estimators.SquareRoot{},
			Probe: estimators.Rademacher{}, MatrixFunction: matfun.Chebyshev{Tolerance: 1e-4}, Gap: 1e-4,
		},
		Refiner: optimizers.LowRank{},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: cut %v, bound %.2f\n", r.Reason, r.Cut, r.UpperBound)
	// Output: converged: cut 8, bound 8.73
}

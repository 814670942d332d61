package optimizers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// The least Tr[A·X] with diag X = 1 is −3 for a triangle.
func ExampleLowRank() {
	ctx := context.Background()
	triangle, err := operators.FromEntries(3, []operators.Entry{{Row: 0, Column: 1, Value: 1}, {Row: 1, Column: 2, Value: 1}, {Row: 0, Column: 2, Value: 1}})
	if err != nil {
		log.Fatal(err)
	}
	problem, err := maxcut.Relaxation(ctx, triangle)
	if err != nil {
		log.Fatal(err)
	}
	r, err := framework.Solve(ctx, problem, framework.Settings{Optimizer: optimizers.LowRank{}, Gap: 1e-6})
	fmt.Printf("%s between %.3f and %.3f, %v\n", r.Reason, r.Bounds.Dual, r.Bounds.Primal, err)
	// Output: converged between -3.000 and -3.000, <nil>
}

package sdp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

// Over all X of trace 1, the largest Tr[C·X] is the largest eigenvalue of C.
func ExampleSolve() {
	r, err := sdp.Solve(context.Background(), &sdp.Problem{
		Dim: 2, Maximize: true, Cost: sdp.Matrix{Entries: []operators.Entry{{Row: 0, Column: 1, Value: 3}}},
		Constraints: []sdp.Constraint{{Matrix: sdp.Matrix{Operator: operators.Diagonal{1, 1}}, Target: 1}},
	}, framework.Settings{Gap: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.3f\n", r.Reason, r.PrimalObjective)
	// Output: converged: 3.000
}

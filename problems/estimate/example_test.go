package estimate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

// The trace of the logarithm is the log-determinant, here log 24.
func ExampleTrace() {
	r, err := estimate.Trace(context.Background(), operators.Diagonal{2, 3, 4}, estimate.Log{}, estimate.Options{Settings: framework.Settings{Gap: 1e-4}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", r.Values[0])
	// Output: 3.178
}

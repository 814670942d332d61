package conformance_test

import (
	"context"
	"fmt"

	"github.com/entrosdp/entrosdp/framework/conformance"
	"github.com/entrosdp/entrosdp/operators"
)

// A shift is not symmetric, so it does not pass.
func ExampleOperator() {
	shift := operators.Callback{N: 5, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		copy(dst, src[cols:])
		return nil
	}}
	fmt.Println(conformance.Operator(context.Background(), operators.Diagonal{1, 2, 3}), conformance.Operator(context.Background(), shift) != nil)
	// Output: <nil> true
}

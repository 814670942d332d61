package estimators_test

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

// For a diagonal matrix, probes of ±1 leave no noise.
func ExampleSquareRoot() {
	var diagonal framework.Estimate
	err := estimators.SquareRoot{}.Estimate(context.Background(), &diagonal, framework.Query{
		X: framework.Implicit{H: operators.Diagonal{0, 1}, F: framework.Exp{Rate: 1}}, Of: estimators.Diagonal(2),
		MatrixFunction: matfun.Chebyshev{Tolerance: 1e-8}, Probe: estimators.Rademacher{}, Probes: 8,
	})
	fmt.Printf("%.5f %v\n", math.Exp(diagonal.LogScale)*diagonal.Values[1], err)
	// Output: 2.71828 <nil>
}

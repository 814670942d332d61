package matfun_test

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

func ExampleChebyshev() {
	exp := framework.Implicit{H: operators.Diagonal{0, 1}, F: framework.Exp{Rate: 1}}
	ones, product := framework.Block{Rows: 2, Cols: 1, Float64: []float64{1, 1}}, framework.NewBlock(2, 1, framework.Float64)
	applied, err := matfun.Chebyshev{Tolerance: 1e-8}.Apply(context.Background(), product, exp, ones)
	fmt.Printf("%.5f %v\n", math.Exp(applied.LogScale)*product.At(1, 0), err)
	// Output: 2.71828 <nil>
}

package blocks_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/operators"
)

// The power method finds the largest eigenvalue, and its products are counted.
func Example() {
	ctx := blocks.Begin(context.Background(), 0)
	a := operators.Diagonal{1, 2, 4}
	v := framework.NewBlock(a.Dim(), 1, framework.Float64)
	blocks.Gaussian(ctx, v, framework.Draw{Seed: 1})
	product := blocks.Like(ctx, v)

	var eigenvalue float64
	for range 30 {
		if err := framework.Apply(ctx, a, product, v); err != nil {
			log.Fatal(err)
		}
		eigenvalue = blocks.Dot(ctx, v, product) / blocks.Dot(ctx, v, v)
		blocks.Combine(ctx, 1/eigenvalue, product, 0, v)
	}
	fmt.Printf("%.6f after %d products\n", eigenvalue, blocks.Products(ctx))
	// Output: 4.000000 after 30 products
}

// The result is the same to the last bit on any number of threads.
func ExampleSum() {
	total := blocks.Sum(context.Background(), 1_000_000, 10_000, func(lo, hi int) float64 {
		part := 0.0
		for i := lo; i < hi; i++ {
			part += 1 / float64(i+1)
		}
		return part
	})
	fmt.Printf("%.6f\n", total)
	// Output: 14.392727
}

func ExampleFromMatrix() {
	ctx := context.Background()
	v := blocks.FromMatrix(mat.NewDense(2, 2, []float64{3, 4, 0, 2}), framework.Float32)
	blocks.Normalize(ctx, v)
	fmt.Printf("%.1f\n", mat.Formatted(blocks.ToMatrix(ctx, v)))
	// Output:
	// ⎡0.6  0.8⎤
	// ⎣0.0  1.0⎦
}

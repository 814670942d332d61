package operators_test

import (
	"context"
	"fmt"
	"log"

	"github.com/entrosdp/entrosdp/operators"
)

// The normalized Laplacian of a triangle has the eigenvalues 0, 1.5 and 1.5.
func ExampleLanczos() {
	ctx := context.Background()
	triangle, err := operators.FromEntries(3, []operators.Entry{{Row: 0, Column: 1, Value: 1}, {Row: 1, Column: 2, Value: 1}, {Row: 0, Column: 2, Value: 1}})
	if err != nil {
		log.Fatal(err)
	}
	laplacian, err := operators.NewLaplacian(ctx, triangle, 0)
	if err != nil {
		log.Fatal(err)
	}
	bounds, err := operators.Lanczos(ctx, laplacian, 10, 1)
	fmt.Printf("%.3f %v\n", bounds.Inner.High, err)
	// Output: 1.500 <nil>
}

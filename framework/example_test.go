package framework_test

import (
	"fmt"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

// Importing a package registers its components.
func ExampleRegistry_New() {
	series, err := framework.MatrixFunctions.New("chebyshev:tolerance=1e-6")
	fmt.Println(series == matfun.Chebyshev{Tolerance: 1e-6}, err)
	// Output: true <nil>
}

// One method both saves and restores.
func ExampleKeep() {
	snapshot, saved, restored := framework.Snapshot{}, []float64{1, 2}, []float64(nil)
	framework.Keep(&framework.Archive{Snapshot: snapshot}, "mine.velocity", &saved)
	framework.Keep(&framework.Archive{Snapshot: snapshot, Restoring: true}, "mine.velocity", &restored)
	fmt.Println(restored)
	// Output: [1 2]
}

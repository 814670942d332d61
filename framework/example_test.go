package framework_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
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

// Three iterations of the entropic method give a start to a low-rank refinement.
// The record tells what ran, and which components each stage called.
func ExampleChain() {
	ctx := context.Background()
	var edges []operators.Entry
	for i := range int32(5) {
		edges = append(edges, operators.Entry{Row: i, Column: (i + 1) % 5, Value: 1})
	}
	pentagon, err := operators.FromEntries(5, edges)
	if err != nil {
		log.Fatal(err)
	}
	problem, err := maxcut.Relaxation(ctx, pentagon)
	if err != nil {
		log.Fatal(err)
	}
	var record framework.Record
	result, err := framework.Solve(ctx, problem, framework.Settings{
		Optimizer:      framework.Chain{First: optimizers.Scaling{}, Second: optimizers.LowRank{}, Limit: 3},
		Estimator:      estimators.SquareRoot{},
		MatrixFunction: matfun.Exact{},
		Probe:          estimators.Gaussian{},
		Record:         &record,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Reason)
	for _, stage := range record.Stages() {
		if stage.Name == framework.StageOptimize {
			name, _, _ := strings.Cut(stage.Components["optimizer"], ":")
			fmt.Printf("%s called the estimator %q\n", name, stage.Components["estimator"])
		}
	}
	// Output:
	// converged
	// scaling called the estimator "sqrt-hutchinson"
	// lowrank called the estimator ""
}

func ExampleRegistry_Spec() {
	fmt.Println(framework.MatrixFunctions.Spec(matfun.Expmv{Tolerance: 0.01}))
	// Output: expmv:tolerance=0.01
}

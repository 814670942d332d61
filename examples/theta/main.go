// Command theta finds the Lovász number of a random graph, which bounds its largest independent set:
// maximize the sum of the entries of X, subject to Tr X = 1 and Xᵢⱼ = 0 for each edge.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

func theta(n int, edges []operators.Entry, tolerance float64) (*sdp.Result, error) {
	ones := slices.Repeat([]float64{1}, n)
	// The matrix of all ones has rank one, and is never stored.
	cost, err := operators.NewLowRank(mat.NewDense(n, 1, ones), []float64{1})
	if err != nil {
		return nil, err
	}
	problem := &sdp.Problem{Dim: n, Cost: sdp.Matrix{Operator: cost}, Maximize: true}
	problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: sdp.Matrix{Operator: operators.Diagonal(ones)}, Target: 1})
	for e := range edges {
		problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: sdp.Matrix{Entries: edges[e : e+1]}})
	}
	return sdp.Solve(context.Background(), problem, framework.Settings{Gap: tolerance})
}

func main() {
	n, degree := flag.Int("n", 1000, "vertices"), flag.Int("degree", 4, "mean degree")
	tolerance := flag.Float64("tol", 1e-2, "tolerance")
	if flag.Parse(); *n < 2 {
		log.Fatal("a graph needs at least 2 vertices")
	}
	var edges []operators.Entry
	for r := rand.New(rand.NewPCG(1, 1)); 2*len(edges) < *n**degree; {
		if i, j := r.Int32N(int32(*n)), r.Int32N(int32(*n)); i != j {
			edges = append(edges, operators.Entry{Row: i, Column: j, Value: 1})
		}
	}
	r, err := theta(*n, edges, *tolerance)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: θ is about %.6g, and certainly at most %.6g\n", r.Reason, r.PrimalObjective, r.Bound)
}

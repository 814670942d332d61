// Command theta finds the Lovász number of a random graph, which bounds its largest independent set:
//
//	maximize the sum of the entries of X ⪰ 0  subject to  Tr X = 1,  Xᵢⱼ = 0 for each edge.
//
// The example shows a cost of rank one, which is never stored, and a sparse constraint for each edge.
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

func main() {
	n := flag.Int("n", 1000, "vertices")
	degree := flag.Int("degree", 4, "mean degree")
	tolerance := flag.Float64("tol", 1e-2, "tolerance")
	flag.Parse()
	if *n < 2 {
		log.Fatal("a graph needs at least 2 vertices")
	}
	result, err := theta(*n, randomEdges(*n, *degree), *tolerance)
	if err != nil {
		log.Fatal(err)
	}
	// The objective is that of an X that meets the constraints to the tolerance. The bound is certified.
	fmt.Printf("%s: θ is about %.6g, and certainly at most %.6g\n", result.Reason, result.PrimalObjective, result.Bound)
}

// theta solves the program for a graph of n vertices.
func theta(n int, edges []operators.Entry, tolerance float64) (*sdp.Result, error) {
	// The sum of the entries is Tr[11ᵀ·X].
	ones := slices.Repeat([]float64{1}, n)
	allOnes, err := operators.NewLowRank(mat.NewDense(n, 1, ones), []float64{1})
	if err != nil {
		return nil, err
	}
	problem := &sdp.Problem{Dim: n, Cost: sdp.Matrix{Operator: allOnes}, Maximize: true}

	// A constraint says Tr[Matrix·X] = Target.
	identity := sdp.Matrix{Operator: operators.Diagonal(ones)}
	problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: identity, Target: 1})
	for _, edge := range edges {
		// An entry off the diagonal stands for its mirror image too.
		pair := sdp.Matrix{Entries: []operators.Entry{edge}}
		problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: pair, Target: 0})
	}

	return sdp.Solve(context.Background(), problem, framework.Settings{Gap: tolerance})
}

// randomEdges returns the same random graph on every call.
func randomEdges(n, degree int) []operators.Entry {
	random := rand.New(rand.NewPCG(1, 1))
	var edges []operators.Entry
	for 2*len(edges) < n*degree {
		i := random.Int32N(int32(n))
		j := random.Int32N(int32(n))
		if i != j {
			edges = append(edges, operators.Entry{Row: i, Column: j, Value: 1})
		}
	}
	return edges
}

// Command bisection bounds the fewest edges that divide a wrapped grid into equal halves.
//
// A bisection is a vector x of ±1 with 1ᵀx = 0, and it cuts xᵀLx/4 edges, where L is the Laplacian.
// With any X ⪰ 0 in the place of xxᵀ, that becomes the semidefinite program
//
//	minimize Tr[L·X]/4  subject to  diag X = 1,  1ᵀX1 = 0.
//
// The example shows matrices that are never stored: L is a function, and the matrix of ones has rank one.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

func main() {
	side := flag.Int("side", 20, "vertices along a side")
	flag.Parse()
	if *side < 3 {
		log.Fatal("a side needs at least 3 vertices")
	}
	result, err := bisect(*side)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: every bisection cuts at least %.5g edges\n", result.Reason, result.Bound)
}

// bisect solves the program for a grid of side × side vertices.
func bisect(side int) (*sdp.Result, error) {
	n := side * side
	problem := &sdp.Problem{Dim: n, Cost: sdp.Matrix{Operator: quarterLaplacian(side)}}

	// The halves are equal: Tr[11ᵀ·X] = 0.
	ones := mat.NewDense(n, 1, slices.Repeat([]float64{1}, n))
	allOnes, err := operators.NewLowRank(ones, []float64{1})
	if err != nil {
		return nil, err
	}
	balance := sdp.Constraint{Matrix: sdp.Matrix{Operator: allOnes}, Target: 0}
	problem.Constraints = append(problem.Constraints, balance)

	// Each vertex is on one side: Xᵢᵢ = 1.
	for i := range int32(n) {
		diagonal := sdp.Matrix{Entries: []operators.Entry{{Row: i, Column: i, Value: 1}}}
		problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: diagonal, Target: 1})
	}

	// Empty settings leave every choice to the solver.
	return sdp.Solve(context.Background(), problem, framework.Settings{})
}

// quarterLaplacian returns L/4 as a function that multiplies by it.
func quarterLaplacian(side int) operators.Callback {
	n := side * side
	// The blocks have n rows of cols numbers, one row after another. dst starts at zero.
	multiply := func(_ context.Context, dst, src []float64, cols int) error {
		for i := range n {
			for _, j := range neighbours(i, side) {
				for c := range cols {
					dst[i*cols+c] += (src[i*cols+c] - src[j*cols+c]) / 4
				}
			}
		}
		return nil
	}
	return operators.Callback{N: n, Multiply: multiply}
}

// neighbours returns the four vertices next to vertex i. The vertices are numbered row by row.
func neighbours(i, side int) [4]int {
	n := side * side
	rowStart := i - i%side
	below := (i + side) % n
	above := (i + n - side) % n
	right := rowStart + (i+1)%side
	left := rowStart + (i+side-1)%side
	return [4]int{below, above, right, left}
}

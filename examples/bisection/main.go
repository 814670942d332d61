// Command bisection bounds the fewest edges that divide a wrapped grid into equal halves: minimize
// Tr[L·X]/4 subject to diag X = 1 and 1ᵀX1 = 0. Neither the Laplacian L nor the matrix of ones is stored.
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

func bisect(side int) (*sdp.Result, error) {
	n := side * side
	quarterLaplacian := operators.Callback{N: n, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		for i := range n {
			row := i - i%side
			for _, j := range [...]int{(i + side) % n, (i + n - side) % n, row + (i+1)%side, row + (i+side-1)%side} {
				for c := range cols {
					dst[i*cols+c] += (src[i*cols+c] - src[j*cols+c]) / 4
				}
			}
		}
		return nil
	}}
	ones, err := operators.NewLowRank(mat.NewDense(n, 1, slices.Repeat([]float64{1}, n)), []float64{1})
	if err != nil {
		return nil, err
	}
	problem := &sdp.Problem{Dim: n, Cost: sdp.Matrix{Operator: quarterLaplacian}, Constraints: []sdp.Constraint{{Matrix: sdp.Matrix{Operator: ones}}}}
	for i := range int32(n) {
		problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: sdp.Matrix{Entries: []operators.Entry{{Row: i, Column: i, Value: 1}}}, Target: 1})
	}
	return sdp.Solve(context.Background(), problem, framework.Settings{})
}

func main() {
	side := flag.Int("side", 20, "vertices along a side")
	if flag.Parse(); *side < 3 {
		log.Fatal("a side needs at least 3 vertices")
	}
	r, err := bisect(*side)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: every bisection cuts at least %.5g edges\n", r.Reason, r.Bound)
}

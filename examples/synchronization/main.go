// Command synchronization recovers phases zᵢ from noisy measurements of zᵢ·conj(zⱼ) on some pairs:
// maximize Tr[C·X] over Hermitian X ⪰ 0 with diag X = 1, where C holds the measurements.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

// synchronize returns how well the phases are recovered, up to a common turn: 1 is exactly.
func synchronize(n int, noise float64) (float64, error) {
	r, truth := rand.New(rand.NewPCG(1, 1)), make([]complex128, n)
	for i := range truth {
		truth[i] = cmplx.Rect(1, 2*math.Pi*r.Float64())
	}
	problem := &sdp.Problem{Dim: 2 * n, Maximize: true}
	var measured []sdp.ComplexEntry
	for i := range int32(n) {
		for range 8 {
			j := (i + 1 + r.Int32N(int32(n-1))) % int32(n)
			measured = append(measured, sdp.ComplexEntry{Row: i, Column: j, Value: truth[i] * cmplx.Conj(truth[j]) * cmplx.Rect(1, noise*r.NormFloat64())})
		}
		problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: sdp.Hermitian(n, []sdp.ComplexEntry{{Row: i, Column: i, Value: 1}}), Target: 1})
	}
	problem.Cost = sdp.Hermitian(n, measured)
	solved, err := sdp.Solve(context.Background(), problem, framework.Settings{})
	if err != nil {
		return 0, err
	}
	// X is nearly of rank one, so its first column has the phases.
	z, agreement := sdp.ComplexFactor(solved.Factor), 0i
	for i := range n {
		entry := 0i
		for c := range solved.Factor.Cols {
			entry += z.At(i, c) * cmplx.Conj(z.At(0, c))
		}
		agreement += cmplx.Rect(1, cmplx.Phase(entry)) * cmplx.Conj(truth[i])
	}
	return cmplx.Abs(agreement) / float64(n), nil
}

func main() {
	n, noise := flag.Int("n", 2000, "phases"), flag.Float64("noise", 0.7, "standard deviation of a measurement, in radians")
	if flag.Parse(); *n < 2 {
		log.Fatal("there must be at least 2 phases")
	}
	agreement, err := synchronize(*n, *noise)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("agreement with the true phases: %.4f\n", agreement)
}

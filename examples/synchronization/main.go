// Command synchronization recovers phases zᵢ from noisy measurements of zᵢ·conj(zⱼ) on some pairs.
// With the measurements in a Hermitian matrix C, and X in the place of z·z*, the program is
//
//	maximize Tr[C·X] over Hermitian X ⪰ 0  subject to  diag X = 1.
//
// The example shows complex data, and how to read a solution from the factor V of X = V·V*.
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

func main() {
	n := flag.Int("n", 2000, "phases")
	noise := flag.Float64("noise", 0.7, "standard deviation of a measurement, in radians")
	flag.Parse()
	if *n < 2 {
		log.Fatal("there must be at least 2 phases")
	}
	agreement, err := synchronize(*n, *noise)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("agreement with the true phases: %.4f\n", agreement)
}

// synchronize returns how well n random phases are recovered, up to a common turn: 1 is exactly.
func synchronize(n int, noise float64) (float64, error) {
	truth, measurements := simulate(n, noise)
	phases, err := recoverPhases(n, measurements)
	if err != nil {
		return 0, err
	}
	var agreement complex128
	for i, phase := range phases {
		agreement += phase * cmplx.Conj(truth[i])
	}
	return cmplx.Abs(agreement) / float64(n), nil
}

// recoverPhases solves the program, and returns the phases relative to the first.
func recoverPhases(n int, measurements []sdp.ComplexEntry) ([]complex128, error) {
	// sdp.Hermitian writes a complex matrix of n rows as a real one of 2n.
	problem := &sdp.Problem{Dim: 2 * n, Cost: sdp.Hermitian(n, measurements), Maximize: true}
	for i := range int32(n) {
		diagonal := sdp.Hermitian(n, []sdp.ComplexEntry{{Row: i, Column: i, Value: 1}})
		problem.Constraints = append(problem.Constraints, sdp.Constraint{Matrix: diagonal, Target: 1})
	}
	result, err := sdp.Solve(context.Background(), problem, framework.Settings{})
	if err != nil {
		return nil, err
	}

	// X is nearly of rank one, so its first column has the phases.
	v := sdp.ComplexFactor(result.Factor)
	phases := make([]complex128, n)
	for i := range phases {
		var entry complex128
		for c := range result.Factor.Cols {
			entry += v.At(i, c) * cmplx.Conj(v.At(0, c))
		}
		phases[i] = cmplx.Rect(1, cmplx.Phase(entry))
	}
	return phases, nil
}

// simulate draws n phases, and measures each against a few others.
func simulate(n int, noise float64) (truth []complex128, measurements []sdp.ComplexEntry) {
	const partners = 8
	random := rand.New(rand.NewPCG(1, 1))
	for range n {
		truth = append(truth, cmplx.Rect(1, 2*math.Pi*random.Float64()))
	}
	for i := range int32(n) {
		for range partners {
			j := (i + 1 + random.Int32N(int32(n-1))) % int32(n) // any but i
			value := truth[i] * cmplx.Conj(truth[j]) * cmplx.Rect(1, noise*random.NormFloat64())
			measurements = append(measurements, sdp.ComplexEntry{Row: i, Column: j, Value: value})
		}
	}
	return truth, measurements
}

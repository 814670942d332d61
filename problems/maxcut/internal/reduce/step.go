package reduce

import (
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
)

// Step is a number that divides the weight of every cut, or 0 if none is known.
type Step float64

// Floor returns the heaviest cut that a bound allows.
func (s Step) Floor(bound float64) float64 {
	if !(math.Abs(bound) < 0x1p53*float64(s)) {
		return bound
	}
	return min(bound, math.Floor(bound/float64(s))*float64(s))
}

// StepOf returns the greatest step. The cut around a set weighs the weighted degrees of its vertices, less twice the
// edges within it, so that is the greatest common divisor of the degrees and the doubled weights.
func StepOf(rows framework.SparseRows) Step {
	quantum, positive, absolute := math.Inf(1), 0.0, 0.0
	for i := range len(rows.Start) - 1 {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if weight := rows.Value[e]; int(rows.Column[e]) > i && weight != 0 {
				quantum = min(quantum, exact.LowestBit(weight))
				positive += max(weight, 0)
				absolute += math.Abs(weight)
			}
		}
		if positive >= 0x1p53*quantum { // so that a cut's weight could not be stored
			return 0
		}
	}
	switch {
	case absolute == 0:
		return 0
	case absolute >= 0x1p61*quantum:
		return Step(quantum)
	}
	return Step(float64(commonDivisor(rows, quantum)) * quantum)
}

// commonDivisor works in units of a quantum, in which the weights are whole and their sums fit 64 bits.
func commonDivisor(rows framework.SparseRows, quantum float64) int64 {
	divisor := int64(0)
	include := func(x int64) {
		for x = max(x, -x); x != 0 && x != divisor; {
			divisor, x = x, divisor%x
		}
	}
	for i := 0; i < len(rows.Start)-1 && divisor != 1; i++ {
		degree := int64(0)
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if int(rows.Column[e]) != i {
				weight := int64(rows.Value[e] / quantum)
				include(2 * weight)
				degree += weight
			}
		}
		include(degree)
	}
	return divisor
}

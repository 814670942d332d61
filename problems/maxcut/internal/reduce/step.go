package reduce

import (
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
)

// Step says that the weight of every cut is within the Error of a multiple of the Size. That is 0 if none is known.
type Step struct{ Size, Error float64 }

// IsCoarse reports whether the weights are whole numbers, halves or the like, whose sums are exact.
func (s Step) IsCoarse() bool { return s.Size >= leastCoarse && s.Error == 0 }

const leastCoarse = 0x1p-10

// Floor returns the heaviest cut that a bound allows.
func (s Step) Floor(bound float64) float64 {
	if !(math.Abs(bound) < 0x1p53*s.Size) {
		return bound
	}
	// Rounding cannot take a quotient under a whole number that it reaches.
	count := math.Floor(exact.AddUp(bound, s.Error) / s.Size)
	if s.Error == 0 {
		return min(bound, count*s.Size)
	}
	return min(bound, exact.AddUp(exact.Above(count*s.Size), s.Error))
}

// StepOf returns the greatest step. The cut around a set weighs the weighted degrees of its vertices, less twice the
// edges within it, so that is the greatest common divisor of the degrees and the doubled weights.
func StepOf(rows framework.SparseRows) Step {
	step := exactStep(rows)
	if step.IsCoarse() {
		return step
	}
	lightest := math.Inf(1)
	for _, weight := range rows.Value {
		if weight != 0 {
			lightest = min(lightest, math.Abs(weight))
		}
	}
	// Decimals, and multiples of one irrational number, miss a step only by their rounding.
	for _, quantum := range []float64{lightest, lightest / 6, 1e-4, 1e-7} {
		if near := stepNear(rows, quantum); near.Size > 4*step.Size {
			return near
		}
	}
	return step
}

func exactStep(rows framework.SparseRows) Step {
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
			return Step{}
		}
	}
	switch {
	case absolute == 0:
		return Step{}
	case absolute >= 0x1p61*quantum:
		return Step{Size: quantum}
	}
	return Step{Size: float64(commonDivisor(rows, quantum)) * quantum}
}

// stepNear returns no step unless all weights are next to multiples of the quantum.
func stepNear(rows framework.SparseRows, quantum float64) Step {
	// Each edge is met twice, which leaves room for the rounding of these sums.
	missed, absolute := 0.0, 0.0
	for _, weight := range rows.Value {
		miss := math.Abs(math.FMA(-math.Round(weight/quantum), quantum, weight))
		missed += miss
		absolute += math.Abs(weight)
		if !(miss <= 1e-4*quantum && absolute < 0x1p44*quantum) {
			return Step{}
		}
	}
	if !(missed <= 0x1p-44*absolute && quantum > 0x1p-900) || absolute == 0 {
		return Step{}
	}
	return Step{Size: float64(commonDivisor(rows, quantum)) * quantum, Error: missed + 0x1p-53*absolute}
}

// commonDivisor works in units of a quantum, in which the weights round to whole numbers whose sums fit 64 bits.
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
				weight := int64(math.Round(rows.Value[e] / quantum))
				include(2 * weight)
				degree += weight
			}
		}
		include(degree)
	}
	return divisor
}

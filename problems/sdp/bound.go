package sdp

import (
	"math"
	"math/big"
)

// certifiedValue returns at most b·λ, whatever the rounding in that sum and in scaling the targets.
func (p *program) certifiedValue(multipliers []float64) float64 {
	var sum, size float64
	for k, lambda := range multipliers {
		sum += lambda * p.targets[k]
		size += math.Abs(lambda * p.targets[k])
	}
	return sum - 0x1p-52*float64(p.Len()+8)*size
}

// givenBound returns a lower bound of the scaled problem in the given units. It rounds away from the optimum: down
// for a minimization, and up for a maximization.
func (p *program) givenBound(bound float64) float64 {
	exact := new(big.Float).SetPrec(128).SetMode(big.ToNegativeInf).SetFloat64(bound)
	exact.Mul(exact, big.NewFloat(p.unit))
	exact.Quo(exact, big.NewFloat(math.Abs(p.costScale)))
	lower, accuracy := exact.Float64()
	if accuracy == big.Above {
		lower = math.Nextafter(lower, math.Inf(-1))
	}
	if p.costScale < 0 {
		return 0 - lower // which is never −0
	}
	return lower
}

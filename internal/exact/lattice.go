package exact

import (
	"math"
	"math/bits"
)

// LowestBit returns the greatest power of two that divides a finite x, and +∞ for 0.
func LowestBit(x float64) float64 {
	word := math.Float64bits(math.Abs(x))
	switch {
	case word == 0:
		return math.Inf(1)
	case bits.TrailingZeros64(word) >= 52:
		return math.Abs(x)
	}
	return math.Float64frombits(word) - math.Float64frombits(word&(word-1))
}

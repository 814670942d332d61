package exact_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/entrosdp/entrosdp/internal/exact"
)

func rational(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// checkEnclosure requires the two float64 next to the truth, which are equal if it is one.
func checkEnclosure(t *testing.T, what string, low, high float64, truth *big.Rat) {
	t.Helper()
	nearest, _ := truth.Float64()
	representable := rational(nearest).Cmp(truth) == 0
	encloses := rational(low).Cmp(truth) <= 0 && rational(high).Cmp(truth) >= 0
	if !encloses || high > exact.Above(low) || representable && low != high {
		t.Fatalf("%s: got %v to %v for %s", what, low, high, truth.FloatString(30))
	}
}

func TestAgainstRationalArithmetic(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		span := []int{3, 60, 2000}[trial%3]
		lowest := -1074 + r.IntN(2070-span)
		draw := func() float64 { return math.Ldexp(r.NormFloat64(), lowest+r.IntN(span)) }

		var sum exact.Sum
		var terms []float64
		truth := new(big.Rat)
		for range 1 + r.IntN(12) {
			term := draw()
			if len(terms) > 0 && r.IntN(2) == 0 {
				term = -terms[r.IntN(len(terms))]
			}
			terms = append(terms, term)
			sum.Add(term)
			truth.Add(truth, rational(term))
		}
		checkEnclosure(t, "Sum", sum.Down(), sum.Up(), truth)
		if x := sum.Rounded(); x != sum.Down() && x != sum.Up() {
			t.Fatalf("%v was rounded to %v", terms, x)
		}

		a, b := draw(), draw()
		checkEnclosure(t, "Add", exact.AddDown(a, b), exact.AddUp(a, b), truth.Add(rational(a), rational(b)))
		power := math.Ldexp(1, -r.IntN(1000))
		checkEnclosure(t, "Scale", exact.ScaleDown(a, power), exact.ScaleUp(a, power), truth.Mul(rational(a), rational(power)))
	}
}

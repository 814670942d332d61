// Package exact adds floating-point numbers without error, and rounds results in a chosen direction.
//
// A sum is kept as a few partial sums whose bits do not overlap, as in J. R. Shewchuk, "Adaptive
// precision floating-point arithmetic and fast robust geometric predicates" (1997).
// No sum may overflow.
package exact

import "math"

// TwoSum returns the rounded a + b, and what the rounding left out.
func TwoSum(a, b float64) (sum, rest float64) {
	sum = a + b
	fromB := sum - a
	rest = (a - (sum - fromB)) + (b - fromB)
	return sum, rest
}

// Sum is a sum without rounding error. Its zero value is 0.
type Sum struct {
	parts []float64 // by ascending size; only the last may be 0
}

// Add adds a term.
func (s *Sum) Add(term float64) {
	kept := s.parts[:0]
	for _, part := range s.parts {
		var rest float64
		term, rest = TwoSum(term, part)
		if rest != 0 {
			kept = append(kept, rest)
		}
	}
	kept = append(kept, term)
	s.parts = kept
}

// Reset makes the sum 0, and keeps its memory.
func (s *Sum) Reset() { s.parts = s.parts[:0] }

// Parts returns numbers whose exact sum is s. They are valid until the next Add.
func (s *Sum) Parts() []float64 { return s.parts }

// leading returns the largest part that is not 0, which has the sign of the whole.
func (s *Sum) leading() float64 {
	for i := len(s.parts) - 1; i >= 0; i-- {
		if s.parts[i] != 0 {
			return s.parts[i]
		}
	}
	return 0
}

// Rounded returns the sum to within one unit in the last place, and exactly if float64 can hold it.
func (s *Sum) Rounded() float64 {
	total := 0.0
	for i := len(s.parts) - 1; i >= 0; i-- {
		var rest float64
		total, rest = TwoSum(total, s.parts[i])
		if rest != 0 {
			break
		}
	}
	return total
}

// Minus returns s − x.
func (s *Sum) Minus(x float64) *Sum {
	difference := &Sum{parts: append([]float64(nil), s.parts...)}
	difference.Add(-x)
	return difference
}

// Up returns the least float64 that is not under the sum.
func (s *Sum) Up() float64 {
	x := s.Rounded()
	if s.Minus(x).leading() > 0 {
		return Above(x)
	}
	return x
}

// Down returns the greatest float64 that is not over the sum.
func (s *Sum) Down() float64 {
	x := s.Rounded()
	if s.Minus(x).leading() < 0 {
		return Below(x)
	}
	return x
}

// Above returns the next float64 above x. After one rounded operation, that is at least the true result.
func Above(x float64) float64 { return math.Nextafter(x, math.Inf(1)) }

// Below returns the next float64 below x.
func Below(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

// AddUp returns a + b, rounded up.
func AddUp(a, b float64) float64 {
	sum, rest := TwoSum(a, b)
	if rest > 0 {
		return Above(sum)
	}
	return sum
}

// AddDown returns a + b, rounded down.
func AddDown(a, b float64) float64 { return -AddUp(-a, -b) }

// ScaleUp returns x times a positive power of two, rounded up. Only an underflow needs rounding.
func ScaleUp(x, power float64) float64 {
	product := x * power
	if product/power < x {
		return Above(product)
	}
	return product
}

// ScaleDown returns x times a positive power of two, rounded down.
func ScaleDown(x, power float64) float64 { return -ScaleUp(-x, power) }

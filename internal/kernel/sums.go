package kernel

import (
	"math"
	"math/bits"
)

// Term is a row of a matrix, with the sign +1 or −1.
type Term struct {
	Row  int32
	Sign float32
}

// Sum is the inequality ‖u‖² ≥ 1, where u adds up some terms, in an augmented Lagrangian.
type Sum struct {
	// Terms is their number, which is positive.
	Terms               int32
	Multiplier, Penalty float32
	// Violation is 1 − ‖u‖², as last measured.
	Violation float32
}

// MostSumColumns is the widest matrix that [Lengthen] takes.
const MostSumColumns = 128

// Lengthen measures each sum on the rows of v, whose columns are a multiple of [PairLanes]. The terms of the sums follow each other.
// With γ the multiplier, σ the penalty and r the violation, it takes max(0, γ + σ·r)·sign·u from the field of each
// term's row, and sets γ to max(0, γ + rate·σ·r).
func Lengthen(fields, v []float32, cols int, terms []Term, sums []Sum, rate float32) {
	if len(sums) > 0 && !lengthenSIMD(fields, v, cols, terms, sums, rate) {
		lengthenGo(fields, v, cols, terms, sums, rate)
	}
}

func lengthenGo(fields, v []float32, cols int, terms []Term, sums []Sum, rate float32) {
	u := make([]float32, cols)
	for i := range sums {
		s := &sums[i]
		own := terms[:s.Terms]
		terms = terms[s.Terms:]
		clear(u)
		square := 0.0
		for _, t := range own {
			square = Combine(float64(t.Sign), v[int(t.Row)*cols:][:cols], 1, u)
		}
		s.Violation = float32(1 - square)
		force := s.Multiplier + s.Penalty*s.Violation
		s.Multiplier = max(0, s.Multiplier+rate*s.Penalty*s.Violation)
		if force <= 0 {
			continue
		}
		for _, t := range own {
			Combine(-float64(force*t.Sign), u, 1, fields[int(t.Row)*cols:][:cols])
		}
	}
}

// EntryLanes divides the columns of a matrix for [LargestEntry].
const EntryLanes = 32

// LargestEntry adds up some rows of x, at least one, and returns the column of the largest magnitude that is not NaN,
// and that magnitude. Its last log₂(cols) + 1 bits are lost. If there is none, the magnitude is 0.
func LargestEntry(x []float32, cols int, terms []Term) (column int32, magnitude float32) {
	tagMask := uint32(1)<<bits.Len(uint(cols)) - 1
	keep := math.MaxInt32 &^ tagMask
	tagged, done := largestEntrySIMD(x, cols, terms, keep)
	if !done {
		tagged = largestEntryGo(x, cols, terms, keep)
	}
	return int32(tagged & tagMask), math.Float32frombits(tagged & keep)
}

// largestEntryGo returns the bits of the magnitude that are kept, with the column in the others.
func largestEntryGo(x []float32, cols int, terms []Term, keep uint32) (largest uint32) {
	for c := range cols {
		sum := float32(0)
		for _, t := range terms {
			sum += t.Sign * x[int(t.Row)*cols+c]
		}
		if !math.IsNaN(float64(sum)) {
			largest = max(largest, math.Float32bits(sum)&keep|uint32(c))
		}
	}
	return largest
}

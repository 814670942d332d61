package sdp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/operators"
)

// family holds sparse matrices on their common pattern, so that one pass combines or measures them all.
type family struct {
	places []place // of the upper half
	// Matrix k has the terms start[k] to start[k+1] − 1, with distinct places.
	start []int
	terms []term

	values []float64 // by place; scratch
}

type place struct{ row, column int32 }

// copies returns how many entries of the matrix a place stands for.
func (p place) copies() float64 {
	if p.row == p.column {
		return 1
	}
	return 2
}

type term struct {
	place int32
	value float64
}

func placeOf(e operators.Entry) place { return place{min(e.Row, e.Column), max(e.Row, e.Column)} }

// commonPattern returns the places of all entries in order, and where each row starts among them.
func commonPattern(n int, matrices [][]operators.Entry) (places []place, rowStart []int) {
	var keys []int64 // which sort much faster than places do
	for _, entries := range matrices {
		for _, e := range entries {
			at := placeOf(e)
			keys = append(keys, int64(at.row)<<32|int64(at.column))
		}
	}
	slices.Sort(keys)
	rowStart = make([]int, n+1)
	for _, key := range slices.Compact(keys) {
		at := place{row: int32(key >> 32), column: int32(key)}
		places = append(places, at)
		rowStart[at.row+1]++
	}
	for i := range n {
		rowStart[i+1] += rowStart[i]
	}
	return places, rowStart
}

// newFamily adds up the repeated entries of each matrix, and leaves out the sums that are zero.
func newFamily(n int, matrices [][]operators.Entry) *family {
	places, rowStart := commonPattern(n, matrices)
	f := &family{places: places, start: []int{0}, values: make([]float64, len(places))}
	byColumn := func(a, b place) int { return cmp.Compare(a.column, b.column) }
	var listed []int32
	for _, entries := range matrices {
		listed = listed[:0]
		for _, e := range entries {
			at := placeOf(e)
			offset, _ := slices.BinarySearchFunc(places[rowStart[at.row]:rowStart[at.row+1]], at, byColumn)
			index := rowStart[at.row] + offset
			listed = append(listed, int32(index))
			f.values[index] += e.Value
		}
		for _, index := range listed {
			if f.values[index] != 0 {
				f.terms = append(f.terms, term{place: index, value: f.values[index]})
			}
			f.values[index] = 0
		}
		f.start = append(f.start, len(f.terms))
	}
	return f
}

// of returns the terms of matrix k.
func (f *family) of(k int) []term { return f.terms[f.start[k]:f.start[k+1]] }

// norm returns the Frobenius norm of matrix k, even if its square would underflow.
func (f *family) norm(k int) float64 {
	largest := 0.0
	for _, t := range f.of(k) {
		largest = max(largest, math.Abs(t.value))
	}
	_, exponent := math.Frexp(largest)
	sum := 0.0
	for _, t := range f.of(k) {
		value := math.Ldexp(t.value, -exponent)
		sum += f.places[t.place].copies() * value * value
	}
	return math.Ldexp(math.Sqrt(sum), exponent)
}

func (f *family) scale(k int, factor float64) {
	for i := range f.of(k) {
		f.of(k)[i].value *= factor
	}
}

// combine sets the values to Σ weights[k]·Aₖ.
func (f *family) combine(weights []float64) {
	clear(f.values)
	for k, weight := range weights {
		for _, t := range f.of(k) {
			f.values[t.place] += weight * t.value
		}
	}
}

// gather sets out[k] to the sum of the terms of Aₖ times the values.
func (f *family) gather(out []float64) {
	for k := range out {
		sum := 0.0
		for _, t := range f.of(k) {
			sum += t.value * f.values[t.place]
		}
		out[k] = sum
	}
}

// measure sets out[k] = Tr[leftᵀ·Aₖ·right].
func (f *family) measure(ctx context.Context, out []float64, left, right framework.Block) {
	cols := left.Cols
	l, r := left.Float64, right.Float64
	same := len(l) == 0 || &l[0] == &r[0]
	parallel.For(ctx, len(f.places), parallel.Grain(2*blocks.Lines(left)), func(lo, hi int) {
		for index := lo; index < hi; index++ {
			i, j := int(f.places[index].row)*cols, int(f.places[index].column)*cols
			value := kernel.Dot(l[i:i+cols], r[j:j+cols])
			if i != j && same {
				value *= 2
			} else if i != j {
				value += kernel.Dot(l[j:j+cols], r[i:i+cols])
			}
			f.values[index] = value
		}
	})
	f.gather(out)
}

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

func newFamily(n int, matrices [][]operators.Entry) *family {
	f, placeOf := &family{start: []int{0}}, func(e operators.Entry) place { return place{min(e.Row, e.Column), max(e.Row, e.Column)} }
	var keys []int64
	for _, entries := range matrices {
		for _, e := range entries {
			keys = append(keys, int64(placeOf(e).row)<<32|int64(placeOf(e).column))
		}
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	rowStart := make([]int, n+1)
	for _, key := range keys {
		f.places = append(f.places, place{int32(key >> 32), int32(key)})
		rowStart[key>>32+1]++
	}
	for i := range n {
		rowStart[i+1] += rowStart[i]
	}
	f.values = make([]float64, len(f.places))
	for _, entries := range matrices {
		first := len(f.terms)
		for _, e := range entries {
			p := placeOf(e)
			offset, _ := slices.BinarySearchFunc(f.places[rowStart[p.row]:rowStart[p.row+1]], p, func(a, b place) int { return cmp.Compare(a.column, b.column) })
			f.terms = append(f.terms, term{place: int32(rowStart[p.row] + offset)})
			f.values[rowStart[p.row]+offset] += e.Value
		}
		listed := f.terms[first:]
		f.terms = f.terms[:first]
		for _, t := range listed {
			if t.value, f.values[t.place] = f.values[t.place], 0; t.value != 0 {
				f.terms = append(f.terms, t)
			}
		}
		f.start = append(f.start, len(f.terms))
	}
	return f
}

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
	cols, l, r := left.Cols, left.Float64, right.Float64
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

// sparseSum is a matrix in compressed rows whose values are the sums of those of some families. They are added before
// any product is taken, so that a sum that nearly cancels still acts as one linear map.
type sparseSum struct {
	*operators.CSR
	merged [][]int32 // for each place of each family, its index among the distinct places
	source []int32   // the same for each entry of the matrix
	values []float64 // by distinct place
}

func comparePlaces(a, b place) int {
	return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column))
}

func newSparseSum(n int, families ...*family) (*sparseSum, error) {
	var distinct []place
	for _, f := range families {
		distinct = append(distinct, f.places...)
	}
	slices.SortFunc(distinct, comparePlaces)
	distinct = slices.Compact(distinct)
	entries := make([]operators.Entry, len(distinct))
	for i, at := range distinct {
		entries[i] = operators.Entry{Row: at.row, Column: at.column, Value: float64(i)}
	}
	matrix, err := operators.FromEntries(n, entries)
	if err != nil {
		return nil, err
	}
	s := &sparseSum{CSR: matrix, values: make([]float64, len(distinct))}
	for _, f := range families {
		indices := make([]int32, len(f.places))
		next := int32(0)
		for i, at := range f.places { // both lists are sorted
			for distinct[next] != at {
				next++
			}
			indices[i] = next
		}
		s.merged = append(s.merged, indices)
	}
	for _, number := range matrix.Rows().Value {
		s.source = append(s.source, int32(number))
	}
	return s, nil
}

// AcceptsFloat32 is false, since the matrix would keep its first values in that precision.
func (s *sparseSum) AcceptsFloat32() bool { return false }

// load takes the values of each family, in the order given at first.
func (s *sparseSum) load(values ...[]float64) {
	clear(s.values)
	for f, part := range values {
		for i, value := range part {
			s.values[s.merged[f][i]] += value
		}
	}
	entries := s.Rows().Value
	for e, place := range s.source {
		entries[e] = s.values[place]
	}
}

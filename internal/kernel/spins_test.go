package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMetropolisBytesMatchesReference(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 10))
	for trial := range 50 {
		n, largest := 8+r.IntN(30), []int{1, 5, 127}[trial%3]
		a := randomSparse[float32](r, n, 12)
		var entries []ByteEntry
		for _, column := range a.Column {
			entries = append(entries, NewByteEntry(column, int8(r.IntN(2*largest+1)-largest)))
		}
		var noise ByteNoise
		for i := range noise {
			noise[i] = int8(-r.IntN(4))
		}
		got := make([]int8, n*ByteLanes)
		for i := range got {
			got[i] = int8(2*r.IntN(2) - 1)
		}
		before, want, lo, seed := slices.Clone(got), slices.Clone(got), r.IntN(n-4), r.Uint64()
		MetropolisBytes(got, a.Start, entries, &noise, seed, lo, n)
		metropolisBytesGo(want, a.Start, entries, &noise, seed, lo, n)
		if !slices.Equal(got, want) || slices.Equal(got, before) {
			t.Fatalf("trial %d: got %v, want %v", trial, got, want)
		}
	}
}

func TestLowestProductSkipsNaN(t *testing.T) {
	onEverySet(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 11))
		for trial := range 200 {
			n := 8 * r.IntN(9)
			x, y := randomSlice[float64](r, n), randomSlice[float64](r, n)
			want := -1
			for i := range x {
				if r.IntN(4) < trial%5 {
					x[i] = math.NaN()
				} else if want < 0 || x[i]*y[i] < x[want]*y[want] {
					want = i
				}
			}
			if got := LowestProduct(x, y); got != want {
				t.Fatalf("trial %d: got %d, want %d", trial, got, want)
			}
		}
	})
}

func TestAddBytesMatchesReference(t *testing.T) {
	onEverySet(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 12))
		for n := range 100 {
			terms, sign := make([]int8, n), int16(n%2*2-1)
			got := slices.Repeat([]int16{1000}, n+1)
			want := slices.Clone(got)
			for i := range terms {
				terms[i] = int8(r.Uint32())
				want[i] += sign * int16(terms[i])
			}
			if AddBytes(got, terms, sign); !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

package distinct

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPlacesAreThoseOfASortedList(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, 300} {
		for _, span := range []int32{1, 64, 65, 5000, 1 << 20, math.MaxInt32} {
			for _, least := range []int32{0, math.MaxInt32 - span + 1} {
				keys := make([]int32, count)
				for i := range keys {
					keys[i] = least + r.Int32N(span)
				}
				sorted, place := Of(keys)
				if !slices.Equal(sorted, slices.Compact(slices.Sorted(slices.Values(keys)))) {
					t.Fatalf("%d keys in %d from %d: sorted as %v", count, span, least, sorted)
				}
				for _, key := range keys {
					if sorted[place(key)] != key {
						t.Fatalf("%d keys in %d from %d: %d is placed at %d", count, span, least, key, place(key))
					}
				}
			}
		}
	}
}

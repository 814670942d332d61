package parallel

import (
	"math"
	"sync/atomic"
	"testing"
)

func TestEveryIndexIsVisitedOnceEvenWhenNested(t *testing.T) {
	ctx := WithThreads(t.Context(), 0)
	for n := range 60 {
		visits := make([]atomic.Int32, 5*n)
		For(ctx, n, 3, func(lo, hi int) {
			Each(ctx, 5*(hi-lo), func(i int) { visits[5*lo+i].Add(1) })
		})
		for i := range visits {
			if got := visits[i].Load(); got != 1 {
				t.Fatalf("n = %d: index %d visited %d times", n, i, got)
			}
		}
	}
}

func TestSumIgnoresThreadCount(t *testing.T) {
	body := func(lo, _ int) float64 { return math.Exp(20*math.Sin(float64(lo))) * math.Cos(float64(lo)) }
	want := Sum(WithThreads(t.Context(), 1), 100000, 7, body)
	for range 20 {
		if got := Sum(WithThreads(t.Context(), 4), 100000, 7, body); got != want {
			t.Fatalf("sum %v on several threads, %v on one", got, want)
		}
	}
}

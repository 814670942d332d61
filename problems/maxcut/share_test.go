package maxcut_test

import (
	"context"
	"math"
	"sync"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// half is one of two processes, each with half of the rows.
type half struct {
	whole         *operators.CSR
	first         int
	send, receive chan []float64
}

func (h half) Dim() int { return h.whole.Dim() / 2 }

func (h half) Share() framework.Share {
	return framework.Share{First: h.first, Total: h.whole.Dim(), Reducer: h}
}

func (h half) reduce(values []float64, combine func(a, b float64) float64) error {
	h.send <- append([]float64(nil), values...)
	for i, other := range <-h.receive {
		values[i] = combine(values[i], other)
	}
	return nil
}

func (h half) Sum(_ context.Context, values []float64) error {
	return h.reduce(values, func(a, b float64) float64 { return a + b })
}

func (h half) Max(_ context.Context, values []float64) error { return h.reduce(values, math.Max) }

func (h half) Apply(ctx context.Context, dst, src framework.Block) error {
	all, product := framework.NewBlock(h.whole.Dim(), src.Cols, framework.Float64), framework.NewBlock(h.whole.Dim(), src.Cols, framework.Float64)
	copy(all.Float64[h.first*src.Cols:], src.Float64)
	if err := h.Sum(ctx, all.Float64); err != nil {
		return err
	}
	err := h.whole.Apply(ctx, product, all)
	copy(dst.Float64, product.Float64[h.first*src.Cols:])
	return err
}

func TestTwoSharesOfTheRowsAgreeWithOne(t *testing.T) {
	a := Random(200, 4, 1)
	for _, options := range []maxcut.Options{{}, {Settings: framework.Settings{Beta: 5, Probes: 8, Iterations: 20}}} {
		want := Must(maxcut.Solve(t.Context(), Callback(a), options))
		there, back := make(chan []float64, 1), make(chan []float64, 1)
		var halves sync.WaitGroup
		for _, h := range []half{{a, 0, there, back}, {a, 100, back, there}} {
			halves.Go(func() {
				r := Must(maxcut.Solve(t.Context(), h, options))
				if r.Cut != want.Cut || math.Abs(r.UpperBound/want.UpperBound-1) > 1e-6 || math.Abs(r.SDPValue/want.SDPValue-1) > 1e-6 {
					t.Errorf("got %v, %v and %v; want %v, %v and %v", r.Cut, r.SDPValue, r.UpperBound, want.Cut, want.SDPValue, want.UpperBound)
				}
			})
		}
		halves.Wait()
	}
}

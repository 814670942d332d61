package estimate

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
)

// given marks the caller's function, so that it can be told from its root.
type given struct{ framework.Function }

// watcher is a matrix function that keeps account of its errors, which more probes do not average away.
type watcher struct {
	framework.MatrixFunction
	f        framework.Function
	positive bool
	// The logarithms of the largest errors in applying f and √f, in root mean square over the spectrum.
	logPlain, logRoot float64
}

func (w *watcher) reset() { w.logPlain, w.logRoot = math.Inf(-1), math.Inf(-1) }

func (w *watcher) Apply(ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block) (framework.Applied, error) {
	worst := &w.logPlain
	if x.F != w.f {
		if worst = &w.logRoot; !w.positive {
			on := x.H.(*scaled).on
			return framework.Applied{}, framework.Refusal(fmt.Sprintf("the function is negative between %.4g and %.4g, where the spectrum lies, so it has no square root: use a plain estimator, such as hutchinson", on.Low, on.High))
		}
	}
	applied, err := w.MatrixFunction.Apply(ctx, dst, x, src)
	if err != nil {
		return applied, err
	}
	squares := []float64{blocks.Dot(ctx, dst, dst), blocks.Dot(ctx, src, src)}
	if err = framework.ShareOf(x.H).Sum(ctx, squares); squares[0] > 0 && squares[1] > 0 {
		*worst = max(*worst, applied.LogScale+math.Log(applied.Error*math.Sqrt(squares[0]/squares[1])))
	}
	return applied, err
}

// bias returns about the error in a value that is a sum of so many diagonal entries. Both are in units of exp(logScale).
func (w *watcher) bias(logScale, entries float64) func(value float64) float64 {
	plain, root := entries*math.Exp(w.logPlain-logScale), math.Sqrt(entries)*math.Exp(w.logRoot-logScale/2)
	return func(value float64) float64 { return plain + root*(root+2*math.Sqrt(math.Abs(value))) }
}

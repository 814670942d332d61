package estimate

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

// watcher is a matrix function that keeps account of its errors, which more probes do not average away.
type watcher struct {
	framework.MatrixFunction
	shape
	h *scaled
	// The logarithms of the largest errors in applying f and √f, in root mean square over the spectrum.
	logPlain, logRoot float64
	// The unit roundoff of the coarsest block.
	epsilon float64
}

func (w *watcher) reset() {
	w.logPlain = math.Inf(-1)
	w.logRoot = math.Inf(-1)
	w.epsilon = 0
}

func (w *watcher) Apply(
	ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block,
) (framework.Applied, error) {
	worst := &w.logPlain
	if x.F != w.f {
		if !w.positive {
			const text = "the function is negative among the eigenvalues, %s, so it has no square root: " +
				"use a plain estimator, such as hutchinson"
			return framework.Applied{}, framework.Refusal(fmt.Sprintf(text, w.h.reach()))
		}
		worst = &w.logRoot
	}
	applied, err := w.MatrixFunction.Apply(ctx, dst, x, src)
	if err != nil {
		return applied, err
	}
	w.epsilon = max(w.epsilon, blocks.Epsilon(src))
	squares := []float64{blocks.Dot(ctx, dst, dst), blocks.Dot(ctx, src, src)}
	if err := w.h.Share().Sum(ctx, squares); err != nil {
		return applied, err
	}
	if squares[0] > 0 && squares[1] > 0 {
		*worst = max(*worst, applied.LogScale+math.Log(applied.Error*math.Sqrt(squares[0]/squares[1])))
	}
	return applied, nil
}

// bias returns about the error in a value that is a sum of so many diagonal entries of f(H).
// Both are in units of exp(logScale).
func (w *watcher) bias(logScale, entries float64) func(value float64) float64 {
	plain := entries * math.Exp(w.logPlain-logScale)
	root := math.Sqrt(entries) * math.Exp(w.logRoot-logScale/2)

	// Rounding moves H by a share of its norm. Where |f′/f| is bounded, that moves each entry by a share of itself.
	moved := chebyshev.ProductRounding * w.epsilon
	absolute := entries * math.Exp(math.Log(moved*w.sensitivity.Absolute)-logScale)
	relative := moved * w.sensitivity.Relative

	// The logarithm of the unit is rounded as well.
	unit := 0x1p-52 * (math.Abs(logScale) + math.Abs(w.logScale))
	return func(value float64) float64 {
		size := math.Abs(value)
		argument := absolute
		if relative < 0.1 {
			argument = min(absolute, relative*size)
		}
		return plain + root*(root+2*math.Sqrt(size)) + argument + unit*size
	}
}

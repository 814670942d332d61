// The matrix function and rounding cause an error that more probes do not average away. If f(H) is applied with the
// error δ at an eigenvalue, a diagonal entry is off by about δ. If √f(H) is, an entry v is off by δ·(δ + 2√v).
// The errors are kept as logarithms, since each batch has a scale of its own.

package estimate

import (
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

// biasMeter is a matrix function that keeps account of the errors of the one that it wraps.
type biasMeter struct {
	framework.MatrixFunction
	shape
	h *scaled
	// The logarithms of the largest errors in applying f and √f, in root mean square over the spectrum.
	logPlain, logRoot float64
	// The unit roundoff of the coarsest block.
	epsilon float64
}

func (m *biasMeter) reset() {
	m.logPlain = math.Inf(-1)
	m.logRoot = math.Inf(-1)
	m.epsilon = 0
}

func (m *biasMeter) Apply(
	ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block,
) (framework.Applied, error) {
	worst := &m.logPlain
	if x.F != m.f {
		if !m.positive {
			const text = "the function is negative among the eigenvalues, %s, so it has no square root: " +
				"use a plain estimator, such as hutchinson"
			return framework.Applied{}, framework.Refusal(fmt.Sprintf(text, m.h.rangeText()))
		}
		worst = &m.logRoot
	}
	applied, err := m.MatrixFunction.Apply(ctx, dst, x, src)
	if err != nil {
		return applied, err
	}
	m.epsilon = max(m.epsilon, blocks.Epsilon(src))
	squares := []float64{blocks.Dot(ctx, dst, dst), blocks.Dot(ctx, src, src)}
	if err := m.h.Share().Sum(ctx, squares); err != nil {
		return applied, err
	}
	if squares[0] > 0 && squares[1] > 0 {
		*worst = max(*worst, applied.LogScale+math.Log(applied.Error*math.Sqrt(squares[0]/squares[1])))
	}
	return applied, nil
}

// bias returns about the error in a value that is a sum of so many diagonal entries of f(H).
// Both are in units of exp(logScale).
func (m *biasMeter) bias(logScale, entries float64) func(value float64) float64 {
	plain := entries * math.Exp(m.logPlain-logScale)
	root := math.Sqrt(entries) * math.Exp(m.logRoot-logScale/2)

	// Rounding moves H by a share of its norm. Where |f′/f| is bounded, that moves each entry by a share of itself.
	moved := chebyshev.ProductRounding * m.epsilon
	absolute := entries * math.Exp(math.Log(moved*m.sensitivity.Absolute)-logScale)
	relative := moved * m.sensitivity.Relative

	// The logarithm of the unit is rounded as well.
	unit := 0x1p-52 * (math.Abs(logScale) + math.Abs(m.logScale))
	return func(value float64) float64 {
		size := math.Abs(value)
		argument := absolute
		if relative < 0.1 {
			argument = min(absolute, relative*size)
		}
		return plain + root*(root+2*math.Sqrt(size)) + argument + unit*size
	}
}

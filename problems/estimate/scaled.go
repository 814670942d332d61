package estimate

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// scaled is an operator H of moderate size. The caller's matrix, times its scale, is 2^exponent·H.
type scaled struct {
	framework.Operator
	factor   float64 // H is this times the Operator
	exponent int
	pattern  framework.SparseRows
	// Once the spectrum of H is located, outer holds it, and inner is the range of the Ritz values within it.
	outer, inner framework.Interval
}

func newScaled(ctx context.Context, a framework.Operator, by float64) (*scaled, error) {
	h, exponent, err := lanczos.Normalize(ctx, a)
	if err != nil {
		return nil, err
	}
	s := &scaled{Operator: h, factor: by, exponent: exponent, pattern: sparse.Pattern(a)}
	if !lanczos.Moderate(math.Abs(by)) {
		s.factor, exponent = math.Frexp(by)
		s.exponent += exponent
	}
	return s, nil
}

func (s *scaled) Share() framework.Share        { return framework.ShareOf(s.Operator) }
func (s *scaled) Spectrum() framework.Interval  { return s.outer }
func (s *scaled) Pattern() framework.SparseRows { return s.pattern }

// AccountsForRounding implements chebyshev.Accounted: see [biasMeter.bias].
func (s *scaled) AccountsForRounding() {}

func (s *scaled) AcceptsFloat32() bool {
	return framework.FastestPrecision(s.Operator) == framework.Float32
}

// size bounds ‖H‖.
func (s *scaled) size() float64 { return max(-s.outer.Low, s.outer.High) }

// fitsFloat32 reports whether float32 has the range for the products, and the digits to resolve the spectrum.
func (s *scaled) fitsFloat32() bool {
	_, rescaled := s.Operator.(lanczos.Scaled)
	factor := math.Abs(s.factor)
	inRange := max(s.size(), 1/s.size(), factor, 1/factor) < 1e8
	return s.AcceptsFloat32() && !rescaled && inRange && s.outer.Width() >= s.size()/100
}

func (s *scaled) Apply(ctx context.Context, dst, src framework.Block) error {
	_, err := s.Step(ctx, framework.Step{Dst: dst, Src: src, Scale: 1})
	return err
}

// Step is never given a Diagonal, as no sum holds this operator.
func (s *scaled) Step(ctx context.Context, step framework.Step) (float64, error) {
	step.Scale *= s.factor
	return blocks.LocalStep(ctx, s.Operator, step)
}

package conformance_test

import (
	"context"
	"testing"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

type overconfident struct{}

func (overconfident) Apply(ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block) (framework.Applied, error) {
	applied, err := matfun.Chebyshev{Tolerance: 1e-3}.Apply(ctx, dst, x, src)
	applied.Error = 1e-9
	return applied, err
}

type biased struct{}

func (biased) Estimate(ctx context.Context, out *framework.Estimate, query framework.Query) error {
	err := estimators.SquareRoot{}.Estimate(ctx, out, query)
	out.LogScale += 0.2
	return err
}

type deafToRows struct{}

func (deafToRows) Fill(ctx context.Context, dst framework.Block, draw framework.Draw) {
	draw.FirstRow = 0
	estimators.Gaussian{}.Fill(ctx, dst, draw)
}

func TestFaultyComponentsAreCaught(t *testing.T) {
	ctx := t.Context()
	shift := operators.Callback{N: 30, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		copy(dst, src[cols:])
		return nil
	}}
	for name, err := range map[string]error{
		"unsymmetric operator":          conformance.Operator(ctx, shift),
		"overconfident matrix function": conformance.MatrixFunction(ctx, overconfident{}),
		"biased estimator":              conformance.Estimator(ctx, biased{}, estimators.Gaussian{}),
		"probe that ignores its share":  conformance.Probe(ctx, deafToRows{}),
	} {
		if err == nil {
			t.Errorf("the %s passed", name)
		}
	}
}

// The n columns eᵢ of I have Σ eᵢ·eᵢᵀ = I exactly, where random probes have it only in the mean. So with them as its
// probes, the default estimator has no noise. They are applied one batch at a time, and the batches are added up.

package estimate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

// prefersUnitVectors reports whether the goal would take more probes than there are rows, and much work.
func (s *sampler) prefersUnitVectors(ctx context.Context) bool {
	const (
		manyProbes   = 4096
		manyProducts = 1 << 24
	)
	excess := s.result.RelativeError / s.goal
	probes := excess * excess * float64(s.result.Probes)
	products := excess * excess * float64(s.products(ctx))
	return probes > float64(s.share.Total) && (probes > manyProbes || products > manyProducts)
}

// unitVectors measures X on every column of I, which leaves no noise.
func (s *sampler) unitVectors(ctx context.Context) error {
	q := s.query
	q.Errors = false
	q.Precision = framework.Float64
	if !s.result.SquareRoot {
		q.Of = opaque{s.query.Of}
	}
	total := pool{values: make([]float64, q.Of.Len()), errors: make([]float64, q.Of.Len()), drawn: s.share.Total}
	for first := 0; first < s.share.Total; first += firstBatch {
		var batch framework.Estimate
		q.Probe = unitColumns(first)
		q.Probes = min(firstBatch, s.share.Total-first)
		if err := s.estimator.Estimate(ctx, &batch, q); err != nil {
			s.result.UnitVectors = false
			return err
		}
		framework.Release(ctx, batch.Factor)
		if first == 0 {
			total.logScale = batch.LogScale
		}
		floats.AddScaled(total.values, float64(q.Probes)*math.Exp(batch.LogScale-total.logScale), batch.Values)
	}
	s.pool = total
	return nil
}

// unitColumns is the columns of I from the given one on.
type unitColumns int

func (first unitColumns) Fill(_ context.Context, dst framework.Block, draw framework.Draw) {
	clear(dst.Float64)
	for c := range dst.Cols {
		if i := int(first) + c - draw.FirstRow; i >= 0 && i < dst.Rows {
			dst.Set(i, c, 1)
		}
	}
}

// opaque hides that observables are a diagonal, which the plain estimator would divide by Σzᵢ².
type opaque struct{ framework.Observables }

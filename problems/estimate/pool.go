package estimate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

// pool is the mean of independent batches, in units of exp(logScale). They are weighted by their
// probes: weights from their own errors would favour the batches that came out low.
type pool struct {
	values, errors []float64
	logScale       float64
	weight, drawn  int // the probes in the mean, and in all
}

func (p *pool) add(ctx context.Context, share framework.Share, batch framework.Estimate, probes int) error {
	if p.drawn += probes; p.weight > 0 {
		factor := math.Exp(batch.LogScale - p.logScale)
		squares := []float64{floats.Dot(p.errors, p.errors), factor * factor * floats.Dot(batch.Errors, batch.Errors)}
		if err := share.Sum(ctx, squares); err != nil {
			return err
		}
		// A wider batch of a deflated estimator can be so much better that the earlier ones only harm it.
		if probes < p.weight || squares[1] > squares[0]/9 {
			part := float64(probes) / float64(p.weight+probes)
			for i, value := range batch.Values {
				p.values[i] += part * (factor*value - p.values[i])
				p.errors[i] = math.Hypot((1-part)*p.errors[i], part*factor*batch.Errors[i])
			}
			p.weight += probes
			return nil
		}
	}
	p.values, p.errors, p.logScale, p.weight = batch.Values, batch.Errors, batch.LogScale, probes
	return nil
}

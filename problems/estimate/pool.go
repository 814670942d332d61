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
	widest         int // of the batches
	// unconfirmed says that the pool is one batch, which was kept for an error that may be small by chance.
	unconfirmed bool
}

func (p *pool) add(ctx context.Context, share framework.Share, batch framework.Estimate, probes int) error {
	better, err := p.isOutdoneBy(ctx, share, batch, probes)
	if err != nil {
		return err
	}
	p.drawn += probes
	p.widest = max(p.widest, probes)
	p.unconfirmed = better && batch.Noise > 0
	if better || p.weight == 0 {
		p.values = batch.Values
		p.errors = batch.Errors
		p.logScale = batch.LogScale
		p.weight = probes
		return nil
	}
	factor := math.Exp(batch.LogScale - p.logScale)
	part := float64(probes) / float64(p.weight+probes)
	for i, value := range batch.Values {
		p.values[i] += part * (factor*value - p.values[i])
		p.errors[i] = math.Hypot((1-part)*p.errors[i], part*factor*batch.Errors[i])
	}
	p.weight += probes
	return nil
}

// isOutdoneBy reports whether a wider batch is so much better that the earlier ones would only harm it,
// as happens with deflation and with more colours.
func (p *pool) isOutdoneBy(
	ctx context.Context, share framework.Share, batch framework.Estimate, probes int,
) (bool, error) {
	if p.weight == 0 || probes < 3*p.widest/2 {
		return false, nil
	}
	factor := math.Exp(batch.LogScale - p.logScale)
	squares := []float64{floats.Dot(p.errors, p.errors), factor * factor * floats.Dot(batch.Errors, batch.Errors)}
	err := share.Sum(ctx, squares)
	return squares[1] <= squares[0]/9, err
}

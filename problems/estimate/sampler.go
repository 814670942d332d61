// The sampler draws batches of probes until the pooled error is within the goal. Three things can change its course:
// the matrix function is refined, and the pool begun afresh, if its error is over a fifth of what is allowed; a batch
// that replaced the pool must be confirmed by a second; and the default estimator gives way to the n unit vectors if
// those are cheaper. Every decision rests on figures that all processes share.

package estimate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

const (
	firstBatch   = 32
	widestBatch  = 256     // columns, or four times that if their total is fixed
	batchEntries = 1 << 25 // at most, in a batch wider than the first

	usualProbes = 1 << 16 // at most, if no tolerance was asked for
	mostProbes  = 1 << 26

	finestTolerance = 1e-15 // of the default matrix function
)

// sampler is one estimate at work.
type sampler struct {
	Options
	share          framework.Share
	diagonal       bool
	goal           float64 // for the relative error
	began          time.Time
	productsBefore int64

	query          framework.Query
	meter          biasMeter // the query's matrix function
	estimator      framework.Estimator
	usualEstimator bool // it is the default one, whether or not it was named
	exactEstimator bool // every batch would be the same, with the same rounding

	pool         pool
	confirming   bool // the next batch is to be like the unconfirmed one
	result       Result
	largestValue float64

	refinements    int     // of the matrix function's tolerance
	logCoarserBias float64 // before the last of them
}

func newSampler(ctx context.Context, a framework.Operator, options Options, diagonal bool) *sampler {
	s := &sampler{
		Options:        options,
		share:          framework.ShareOf(a),
		diagonal:       diagonal,
		began:          time.Now(),
		productsBefore: session.Products(ctx),
	}
	if diagonal {
		s.query.Of = estimators.Diagonal(a.Dim())
		s.goal = cmp.Or(s.Gap, DiagonalTolerance)
	} else {
		s.query.Of = estimators.Trace{Share: s.share}
		s.goal = cmp.Or(s.Gap, TraceTolerance)
	}
	return s
}

func (s *sampler) products(ctx context.Context) int64 {
	return session.Products(ctx) - s.productsBefore
}

// prepare locates the spectrum, and chooses the components and the precision to suit f on it.
func (s *sampler) prepare(ctx context.Context, a framework.Operator, f framework.Function) error {
	h, err := newScaled(ctx, a, cmp.Or(s.Scale, 1))
	if err != nil {
		return err
	}
	if err := h.locate(ctx, f, s.Seed); err != nil {
		return err
	}
	shape, err := shapeOf(ctx, f, h)
	if err != nil {
		return err
	}
	s.meter = biasMeter{shape: shape, h: h}
	s.result.SquareRoot = shape.smoothRoot
	s.chooseComponents(shape.smoothRoot)

	q := &s.query
	q.X = framework.Implicit{H: h, F: shape.f, Spectrum: &framework.Interval{}}
	q.MatrixFunction = &s.meter
	q.Seed = s.Seed
	q.Errors = true
	roundingInFloat32 := chebyshev.ProductRounding * 0x1p-24 * shape.amplification
	if s.MatrixFunction == nil && h.fitsFloat32() && roundingInFloat32 <= min(s.goal/100, 1e-4) {
		q.Precision = framework.Float32
	}
	s.setTolerance(s.goal / 100)
	return nil
}

// chooseComponents fills in the estimator and the probe. Naming the default estimator is the same as naming none.
func (s *sampler) chooseComponents(smoothRoot bool) {
	var usual framework.Estimator = estimators.Hutchinson{}
	if smoothRoot {
		usual = estimators.SquareRoot{}
	}
	chosen := s.Settings
	if chosen.Estimator == nil {
		chosen.Estimator = usual
	}
	if chosen.Probe == nil {
		chosen.Probe = estimators.Rademacher{}
	}
	s.usualEstimator = chosen.Estimator == usual
	_, s.exactEstimator = chosen.Estimator.(estimators.Exact)

	chosen = chosen.Watched()
	s.estimator = chosen.Estimator
	s.query.Probe = chosen.Probe
	s.meter.MatrixFunction = chosen.MatrixFunction
}

// setTolerance starts afresh with a matrix function of that accuracy, unless the caller named one.
func (s *sampler) setTolerance(tolerance float64) {
	if s.MatrixFunction == nil {
		s.result.Tolerance = max(finestTolerance, min(tolerance, 1e-4))
		series := framework.Settings{MatrixFunction: matfun.Chebyshev{Tolerance: s.result.Tolerance}, Record: s.Record}
		s.meter.MatrixFunction = series.Watched().MatrixFunction
		if tolerance < 3e-5 {
			s.query.Precision = framework.Float64
		}
	}
	s.pool = pool{}
	s.meter.reset()
}

// probeLimit returns the probes at which the run ends, whatever its error.
func (s *sampler) probeLimit() int {
	if s.Gap > 0 {
		return cmp.Or(s.Probes, mostProbes)
	}
	return cmp.Or(s.Probes, usualProbes)
}

func (s *sampler) sample(ctx context.Context) (framework.Reason, error) {
	for batches := 1; ; batches++ {
		if err := s.batch(ctx); err != nil {
			return "", err
		}
		bias, err := s.assess(ctx)
		if err != nil {
			return "", err
		}
		if reason := s.report(ctx, batches); reason != "" {
			return reason, nil
		}
		if bias.share > 0.2 && s.canRefine(bias) {
			s.refine(bias)
			batches--
			continue
		}
		var reason framework.Reason
		if s.Probes > 0 || s.Iterations > 0 {
			reason = s.afterFixedBatch(batches)
		} else {
			reason = s.afterAdaptiveBatch(ctx, bias)
		}
		if reason != "" {
			return reason, nil
		}
	}
}

// afterFixedBatch returns the reason to stop, if any, for a run whose probes or batches the caller has fixed.
func (s *sampler) afterFixedBatch(batches int) framework.Reason {
	switch {
	case s.result.Probes < s.probeLimit() && batches != s.Iterations:
		return ""
	case s.Gap == 0 || s.result.RelativeError <= s.goal:
		return framework.Converged
	}
	return framework.ProductLimit
}

// afterAdaptiveBatch returns the reason to stop a run that aims at its goal, or else plans the next batch.
func (s *sampler) afterAdaptiveBatch(ctx context.Context, bias systematicError) framework.Reason {
	r := &s.result
	reached := r.RelativeError <= s.goal
	probesLeft := r.Probes < s.probeLimit()
	switch {
	case reached && s.pool.unconfirmed && probesLeft:
		s.confirming = true
	case reached:
		return framework.Converged
	case !probesLeft:
		return framework.ProductLimit
	case !(bias.share <= 0.9) || r.UnitVectors || s.exactEstimator: // noise is not what is left
		return framework.Stalled
	case s.usualEstimator && s.share.Total <= s.probeLimit() && s.prefersUnitVectors(ctx):
		r.UnitVectors = true
	}
	return ""
}

// systematicError describes the error that more probes do not lessen.
type systematicError struct {
	share float64 // of the error allowed, at the worst entry
	log   float64 // of the largest, in the caller's units
}

// canRefine reports whether a finer matrix function may help. Once one did not, rounding is what is left.
func (s *sampler) canRefine(bias systematicError) bool {
	helped := s.refinements == 0 || bias.log < s.logCoarserBias-math.Ln2
	return s.result.Tolerance > finestTolerance && helped && !s.exactEstimator
}

func (s *sampler) refine(bias systematicError) {
	s.refinements++
	s.logCoarserBias = bias.log
	s.setTolerance(s.result.Tolerance * 0.02 / min(bias.share, 1e3))
}

// width returns the columns of the next batch. They double, since a deflated estimator gains from wide ones.
func (s *sampler) width() int {
	if s.confirming {
		return s.pool.widest
	}
	widest := max(firstBatch, batchEntries/s.share.Total/firstBatch*firstBatch)
	if s.Probes == 0 {
		return min(max(firstBatch, s.pool.drawn), widest, widestBatch)
	}
	widest = min(widest, 4*widestBatch)
	left := s.Probes - s.pool.drawn
	batchesLeft := (left + widest - 1) / widest
	return left / batchesLeft
}

func (s *sampler) batch(ctx context.Context) error {
	if s.result.UnitVectors {
		return s.unitVectors(ctx)
	}
	var batch framework.Estimate
	s.query.Probes = s.width()
	s.confirming = false
	s.query.Draw++
	if err := s.estimator.Estimate(ctx, &batch, s.query); err != nil {
		return err
	}
	framework.Release(ctx, batch.Factor)
	if len(batch.Values) != s.query.Of.Len() || len(batch.Errors) != len(batch.Values) {
		return errors.New("the estimator did not give a value and a standard error for each entry")
	}
	if batch.Noise == 0 && s.Probes > 0 { // an exact estimator needs one batch
		s.query.Probes = s.Probes
	}
	if s.exactEstimator { // a mean of equal batches would claim to lessen their rounding
		s.pool.weight = 0
	}
	return s.pool.add(ctx, s.share, batch, s.query.Probes)
}

// assess puts the pool in the result. It returns the matrix function's error, against the goal or else the noise.
func (s *sampler) assess(ctx context.Context) (systematicError, error) {
	entries := float64(s.share.Total)
	if s.diagonal {
		entries = 1
	}
	least := math.SmallestNonzeroFloat64
	if s.diagonal && !s.meter.positive {
		square, err := s.share.Add(ctx, floats.Dot(s.pool.values, s.pool.values))
		if err != nil {
			return systematicError{}, err
		}
		least = max(least, math.Sqrt(square/float64(s.share.Total)))
	}
	r := &s.result
	r.Values = append(r.Values[:0], s.pool.values...)
	r.Errors = append(r.Errors[:0], s.pool.errors...)
	r.LogScale = s.pool.logScale + s.meter.logScale
	r.Probes = s.pool.drawn

	biasOf := s.meter.bias(s.pool.logScale, entries)
	var relativeError, biasShare, largestBias, largestValue float64
	for i, value := range r.Values {
		size := max(math.Abs(value), least)
		bias := biasOf(value)
		allowed := s.goal * size
		if s.Probes > 0 && !s.diagonal { // a deflated estimator may do far better than the goal
			allowed = min(allowed, max(r.Errors[i], 1e-9*size))
		}
		r.Errors[i] = min(math.Hypot(r.Errors[i], bias), math.MaxFloat64)
		relativeError = max(relativeError, r.Errors[i]/size)
		biasShare = max(biasShare, bias/max(allowed, math.SmallestNonzeroFloat64))
		largestBias = max(largestBias, bias)
		largestValue = max(largestValue, math.Abs(value))
	}
	worst := []float64{relativeError, biasShare, largestBias, largestValue}
	err := s.share.Max(ctx, worst)
	r.RelativeError = min(worst[0], math.MaxFloat64)
	s.largestValue = worst[3]
	return systematicError{share: worst[1], log: r.LogScale + math.Log(worst[2])}, err
}

// report logs a batch and shows it to the caller, whose stop rule may give a reason.
func (s *sampler) report(ctx context.Context, batches int) framework.Reason {
	r := &s.result
	e := framework.Event{
		State:    &framework.State{Iteration: batches, Bounds: framework.NoBounds()},
		Assessed: true,
		Primal:   math.NaN(),
		Dual:     math.NaN(),
		Products: s.products(ctx),
		Elapsed:  time.Since(s.began),
	}
	e.Bounds.Gap = r.RelativeError
	if !s.diagonal {
		e.Primal = r.Values[0] * math.Exp(r.LogScale)
	}
	zerolog.Ctx(ctx).Debug().Int("probes", r.Probes).Int64("products", e.Products).
		Float64("error", r.RelativeError).Float64("tolerance", r.Tolerance).Msg("batch")
	if s.OnIteration != nil {
		s.OnIteration(e)
	}
	if s.Stop == nil {
		return ""
	}
	return s.Stop(e)
}

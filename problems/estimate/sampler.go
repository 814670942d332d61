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
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

const (
	firstBatch = 32
	// A batch has at most so many columns, or four times that if their total is fixed; and beyond the first batch's so many entries.
	widestBatch, batchEntries = 256, 1 << 25
	// The probes end here, or at the second if a tolerance was asked for.
	usualProbes, mostProbes = 1 << 16, 1 << 26
	finestTolerance         = 1e-15
)

// sampler draws batches of probes until their pooled error is small enough.
type sampler struct {
	Options
	share          framework.Share
	diagonal       bool
	goal           float64
	began          time.Time
	productsBefore int64

	query     framework.Query
	estimator framework.Estimator
	watcher   watcher
	pool      pool
	result    Result
	largest   float64 // of the values
}

func (s *sampler) prepare(ctx context.Context, a *scaled, f framework.Function) error {
	if err := a.locate(ctx, f, s.Seed); err != nil {
		return err
	}
	s.watcher = watcher{MatrixFunction: s.MatrixFunction, f: f}
	if _, ok := f.(framework.Exp); !ok {
		s.watcher.f = &given{f}
	}
	s.watcher.positive, s.result.SquareRoot = signOf(f, a.on)
	if s.estimator = s.Estimator; s.estimator == nil {
		if s.estimator = (estimators.Hutchinson{}); s.result.SquareRoot {
			s.estimator = estimators.SquareRoot{}
		}
	}
	q := &s.query
	q.X, q.MatrixFunction, q.Probe = framework.Implicit{H: a, F: s.watcher.f, Spectrum: &framework.Interval{}}, &s.watcher, s.Probe
	if q.Seed, q.Errors = s.Seed, true; q.Probe == nil {
		q.Probe = estimators.Rademacher{}
	}
	if size := max(-a.on.Low, a.on.High); max(size, 1/size, math.Abs(a.by), 1/math.Abs(a.by)) < 1e8 && s.MatrixFunction == nil {
		q.Precision = framework.FastestPrecision(a)
	}
	s.setTolerance(s.goal / 100)
	return nil
}

// setTolerance starts afresh with a matrix function of that accuracy, unless the caller named one.
func (s *sampler) setTolerance(tolerance float64) {
	if s.MatrixFunction == nil {
		s.result.Tolerance = max(finestTolerance, min(tolerance, 1e-4))
		if s.watcher.MatrixFunction = (matfun.Chebyshev{Tolerance: s.result.Tolerance}); tolerance < 3e-5 {
			s.query.Precision = framework.Float64
		}
	}
	s.pool = pool{}
	s.watcher.reset()
}

func (s *sampler) sample(ctx context.Context) (framework.Reason, error) {
	limit := cmp.Or(s.Probes, usualProbes)
	if s.Gap > 0 {
		limit = cmp.Or(s.Probes, mostProbes)
	}
	for batches := 1; ; batches++ {
		if err := s.batch(ctx); err != nil {
			return "", err
		}
		biasShare, err := s.assess(ctx)
		if err != nil {
			return "", err
		}
		r, stop := &s.result, s.report(ctx, batches)
		switch fixed := s.Probes > 0 || s.Iterations > 0; {
		case stop != "":
			return stop, nil
		case biasShare > 0.2 && r.Tolerance > finestTolerance:
			s.setTolerance(r.Tolerance * 0.02 / min(biasShare, 1e3))
			batches--
		case fixed && r.Probes < limit && batches != s.Iterations:
		case r.RelativeError <= s.goal || fixed && s.Gap == 0:
			return framework.Converged, nil
		case fixed || r.Probes >= limit:
			return framework.ProductLimit, nil
		case biasShare > 0.9 || r.UnitVectors:
			return framework.Stalled, nil
		case s.Estimator == nil && float64(r.Probes)*(r.RelativeError/s.goal)*(r.RelativeError/s.goal) > float64(max(s.share.Total, 4096)) && s.share.Total <= limit:
			r.UnitVectors = true
		}
	}
}

// width returns the columns of the next batch. They double, since a deflated estimator gains from wide ones.
func (s *sampler) width() int {
	widest := max(firstBatch, batchEntries/s.share.Total/firstBatch*firstBatch)
	if s.Probes == 0 {
		return min(max(firstBatch, s.pool.drawn), widest, widestBatch)
	}
	left, widest := s.Probes-s.pool.drawn, min(widest, 4*widestBatch)
	return left / ((left + widest - 1) / widest)
}

func (s *sampler) batch(ctx context.Context) error {
	if s.result.UnitVectors {
		return s.unitVectors(ctx)
	}
	var batch framework.Estimate
	s.query.Probes = s.width()
	s.query.Draw++
	if err := s.estimator.Estimate(ctx, &batch, s.query); err != nil {
		return err
	}
	if framework.Release(ctx, batch.Factor); len(batch.Values) != s.query.Of.Len() || len(batch.Errors) != len(batch.Values) {
		return errors.New("the estimator did not give a value and a standard error for each entry")
	}
	if batch.Noise == 0 && s.Probes > 0 { // an exact estimator needs one batch
		s.query.Probes = s.Probes
	}
	return s.pool.add(ctx, s.share, batch, s.query.Probes)
}

// unitVectors measures X on every column of I, which leaves no noise.
func (s *sampler) unitVectors(ctx context.Context) error {
	q, total := s.query, pool{}
	q.Errors, q.Precision = false, framework.Float64
	for first := 0; first < s.share.Total; first += firstBatch {
		var batch framework.Estimate
		q.Probe, q.Probes = unitColumns(first), min(firstBatch, s.share.Total-first)
		estimator := framework.Estimator(estimators.SquareRoot{})
		if !s.result.SquareRoot {
			estimator, q.Of = estimators.Hutchinson{}, opaque{s.query.Of}
		}
		if err := estimator.Estimate(ctx, &batch, q); err != nil {
			s.result.UnitVectors = false
			return err
		}
		framework.Release(ctx, batch.Factor)
		if total.values == nil {
			total = pool{values: make([]float64, len(batch.Values)), errors: make([]float64, len(batch.Values)), logScale: batch.LogScale, drawn: s.share.Total}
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

// assess puts the pool in the result. It returns how large the matrix function's error is, against the goal or else the noise.
func (s *sampler) assess(ctx context.Context) (biasShare float64, err error) {
	p, r, entries, least := &s.pool, &s.result, float64(s.share.Total), 0.0
	if s.diagonal {
		entries = 1
	}
	if s.diagonal && !s.watcher.positive {
		square, err := s.share.Add(ctx, floats.Dot(p.values, p.values))
		if err != nil {
			return 0, err
		}
		least = math.Sqrt(square / float64(s.share.Total))
	}
	r.Values, r.Errors, r.LogScale, r.Probes = append(r.Values[:0], p.values...), append(r.Errors[:0], p.errors...), p.logScale, p.drawn
	bias, worst := s.watcher.bias(p.logScale, entries), make([]float64, 3)
	for i, value := range r.Values {
		size, systematic := max(math.Abs(value), least, math.SmallestNonzeroFloat64), bias(value)
		allowed := s.goal * size
		if s.Probes > 0 && !s.diagonal { // a deflated estimator may do far better than the goal
			allowed = min(allowed, max(r.Errors[i], 1e-9*size))
		}
		r.Errors[i] = math.Hypot(r.Errors[i], systematic)
		worst[0], worst[1], worst[2] = max(worst[0], r.Errors[i]/size), max(worst[1], systematic/max(allowed, math.SmallestNonzeroFloat64)), max(worst[2], math.Abs(value))
	}
	err = s.share.Max(ctx, worst)
	r.RelativeError, s.largest = min(worst[0], math.MaxFloat64), worst[2]
	return worst[1], err
}

func (s *sampler) report(ctx context.Context, batches int) framework.Reason {
	r := &s.result
	e := framework.Event{
		State: &framework.State{Iteration: batches, Bounds: framework.NoBounds()}, Assessed: true, Primal: math.NaN(), Dual: math.NaN(),
		Products: session.Products(ctx) - s.productsBefore, Elapsed: time.Since(s.began),
	}
	if e.Bounds.Gap = r.RelativeError; !s.diagonal {
		e.Primal = r.Values[0] * math.Exp(r.LogScale)
	}
	zerolog.Ctx(ctx).Debug().Int("probes", r.Probes).Int64("products", e.Products).Float64("error", r.RelativeError).Float64("tolerance", r.Tolerance).Msg("batch")
	if s.OnIteration != nil {
		s.OnIteration(e)
	}
	return framework.AnyOf(s.Stop)(e)
}

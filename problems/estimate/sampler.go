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

	usualEstimator bool // the estimator is the default one, whether or not it was named
	exactEstimator bool // every batch would be the same, with the same rounding

	// confirming asks for a second batch like the one that the pool chose, before that may end the run.
	confirming bool

	refinements    int     // of the matrix function's tolerance
	logCoarserBias float64 // before the last of them
}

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
	s.watcher = watcher{shape: shape, h: h}
	s.result.SquareRoot = shape.smoothRoot
	s.chooseComponents(shape.smoothRoot)

	q := &s.query
	q.X = framework.Implicit{H: h, F: shape.f, Spectrum: &framework.Interval{}}
	q.MatrixFunction = &s.watcher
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
	s.watcher.MatrixFunction = chosen.MatrixFunction
}

// setTolerance starts afresh with a matrix function of that accuracy, unless the caller named one.
func (s *sampler) setTolerance(tolerance float64) {
	if s.MatrixFunction == nil {
		s.result.Tolerance = max(finestTolerance, min(tolerance, 1e-4))
		series := framework.Settings{MatrixFunction: matfun.Chebyshev{Tolerance: s.result.Tolerance}, Record: s.Record}
		s.watcher.MatrixFunction = series.Watched().MatrixFunction
		if tolerance < 3e-5 {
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
		bias, err := s.assess(ctx)
		if err != nil {
			return "", err
		}
		r, stop := &s.result, s.report(ctx, batches)
		switch fixed := s.Probes > 0 || s.Iterations > 0; {
		case stop != "":
			return stop, nil
		case bias.share > 0.2 && s.canRefine(bias):
			s.refine(bias)
			batches--
		case fixed && r.Probes < limit && batches != s.Iterations:
		case !fixed && r.RelativeError <= s.goal && s.pool.chosen && r.Probes < limit:
			s.confirming = true
		case r.RelativeError <= s.goal || fixed && s.Gap == 0:
			return framework.Converged, nil
		case fixed || r.Probes >= limit:
			return framework.ProductLimit, nil
		case !(bias.share <= 0.9) || r.UnitVectors || s.exactEstimator:
			return framework.Stalled, nil
		case s.usualEstimator && s.share.Total <= limit && s.prefersUnitVectors(ctx):
			r.UnitVectors = true
		}
	}
}

// prefersUnitVectors reports whether the goal would take more probes than there are rows, and much work.
func (s *sampler) prefersUnitVectors(ctx context.Context) bool {
	const manyProbes, manyProducts = 4096, 1 << 24
	excess := s.result.RelativeError / s.goal
	probes := excess * excess * float64(s.result.Probes)
	products := excess * excess * float64(session.Products(ctx)-s.productsBefore)
	return probes > float64(s.share.Total) && (probes > manyProbes || products > manyProducts)
}

// systematic describes the error that more probes do not lessen.
type systematic struct {
	share float64 // of the error allowed, at the worst entry
	log   float64 // of the largest, in the caller's units
}

// canRefine reports whether a finer matrix function may help. Once one did not, rounding is what is left.
func (s *sampler) canRefine(bias systematic) bool {
	helped := s.refinements == 0 || bias.log < s.logCoarserBias-math.Ln2
	return s.result.Tolerance > finestTolerance && helped && !s.exactEstimator
}

func (s *sampler) refine(bias systematic) {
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
	left, widest := s.Probes-s.pool.drawn, min(widest, 4*widestBatch)
	return left / ((left + widest - 1) / widest)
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
	if framework.Release(ctx, batch.Factor); len(batch.Values) != s.query.Of.Len() || len(batch.Errors) != len(batch.Values) {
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

// unitVectors measures X on every column of I, which leaves no noise.
func (s *sampler) unitVectors(ctx context.Context) error {
	q, total := s.query, pool{}
	q.Errors, q.Precision = false, framework.Float64
	for first := 0; first < s.share.Total; first += firstBatch {
		var batch framework.Estimate
		q.Probe, q.Probes = unitColumns(first), min(firstBatch, s.share.Total-first)
		if !s.result.SquareRoot {
			q.Of = opaque{s.query.Of}
		}
		if err := s.estimator.Estimate(ctx, &batch, q); err != nil {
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

// assess puts the pool in the result. It returns the matrix function's error, against the goal or else the noise.
func (s *sampler) assess(ctx context.Context) (systematic, error) {
	entries := float64(s.share.Total)
	if s.diagonal {
		entries = 1
	}
	least := math.SmallestNonzeroFloat64
	if s.diagonal && !s.watcher.positive {
		square, err := s.share.Add(ctx, floats.Dot(s.pool.values, s.pool.values))
		if err != nil {
			return systematic{}, err
		}
		least = max(least, math.Sqrt(square/float64(s.share.Total)))
	}
	r := &s.result
	r.Values = append(r.Values[:0], s.pool.values...)
	r.Errors = append(r.Errors[:0], s.pool.errors...)
	r.LogScale = s.pool.logScale + s.watcher.logScale
	r.Probes = s.pool.drawn

	biasOf := s.watcher.bias(s.pool.logScale, entries)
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
	s.largest = worst[3]
	return systematic{share: worst[1], log: r.LogScale + math.Log(worst[2])}, err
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

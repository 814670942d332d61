package estimators

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// pair is two blocks whose columns c each give a measurement leftᵀ·Aₖ·right.
type pair struct{ left, right framework.Block }

// eachObservable visits every observable with its measurements: those of the columns of plus, less those of minus,
// which may be empty. Visits may run at the same time.
func eachObservable(
	ctx context.Context, of framework.Observables, plus, minus pair, visit func(k int, samples []float64),
) error {
	cols := plus.left.Cols
	if isDiagonal(of) {
		parallel.For(ctx, of.Len(), parallel.Grain(cols), func(lo, hi int) {
			samples := make([]float64, cols)
			for i := lo; i < hi; i++ {
				for c := range samples {
					samples[c] = plus.left.At(i, c) * plus.right.At(i, c)
					if minus.left.Cols > 0 {
						samples[c] -= minus.left.At(i, c) * minus.right.At(i, c)
					}
				}
				visit(i, samples)
			}
		})
		return nil
	}
	columns, err := plus.byColumn(ctx, of)
	if err != nil {
		return err
	}
	less, err := minus.byColumn(ctx, of)
	if err != nil {
		return err
	}
	if less != nil {
		floats.Sub(columns, less)
	}
	samples := make([]float64, cols)
	for k := range of.Len() {
		for c := range samples {
			samples[c] = columns[c*of.Len()+k]
		}
		visit(k, samples)
	}
	return nil
}

// byColumn returns the measurements of each column in turn.
func (p pair) byColumn(ctx context.Context, of framework.Observables) ([]float64, error) {
	if p.left.Cols == 0 {
		return nil, nil
	}
	if trace, ok := of.(Trace); ok {
		values := blocks.ColumnDots(ctx, p.left, p.right)
		return values, trace.Share.Sum(ctx, values)
	}
	values, left := make([]float64, p.left.Cols*of.Len()), framework.Borrow(ctx, p.left.Rows, 1, p.left.Precision())
	right := blocks.Like(ctx, left)
	defer framework.Release(ctx, left, right)
	for c := range p.left.Cols {
		blocks.CopyColumns(ctx, left, p.left, c, nil)
		blocks.CopyColumns(ctx, right, p.right, c, nil)
		if err := of.Measure(ctx, values[c*of.Len():][:of.Len()], left, right); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// widening is Student's allowance for few samples: with it, two standard errors cover 95% of a normal variable.
func widening(freedom int) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(distuv.UnitNormal.CDF(2)) / 2
}

// spread holds the second and third cumulants of a sum of samples. Those of independent sums add.
type spread struct{ variance, third float64 }

// spreadOfSum estimates them from at least two exchangeable samples.
func spreadOfSum(samples []float64) spread {
	n := float64(len(samples))
	mean := floats.Sum(samples) / n
	var squares, cubes float64
	for _, x := range samples {
		deviation := x - mean
		squares += deviation * deviation
		cubes += deviation * deviation * deviation
	}
	return spread{variance: squares * n / (n - 1), third: cubes * n * n / ((n - 1) * max(1, n-2))}
}

// skewAllowance widens a standard error for a lopsided sum, whose low values come with low spreads. By Edgeworth's
// expansion, the skewness γ moves the far end of an interval of t = 2 errors by γ·(2t² + 1)/6 of them.
func (s spread) skewAllowance() float64 {
	cubedError := s.variance * math.Sqrt(s.variance)
	if cubedError == 0 {
		return 1
	}
	return 1 + 0.75*math.Abs(s.third)/cubedError
}

// spreads returns, for each observable, the spread of the sum over the columns of (plus − minus).
func spreads(ctx context.Context, of framework.Observables, plus, minus pair) ([]spread, error) {
	if plus.left.Cols < 2 {
		return nil, errTooFewProbes
	}
	all := make([]spread, of.Len())
	err := eachObservable(ctx, of, plus, minus, func(k int, samples []float64) {
		all[k] = spreadOfSum(samples)
	})
	return all, err
}

// errorsOfSum returns the standard errors of the sum over the columns of p, which are independent and alike.
func errorsOfSum(ctx context.Context, of framework.Observables, p pair) ([]float64, error) {
	all, err := spreads(ctx, of, p, pair{})
	if err != nil {
		return nil, err
	}
	errs := variances(all)
	rootOf(errs, 1, p.left.Cols-1)
	return errs, nil
}

func variances(all []spread) []float64 {
	each := make([]float64, len(all))
	for k, s := range all {
		each[k] = s.variance
	}
	return each
}

// skewedErrors returns standard errors with the allowance for skewness. Deflation needs it: it leaves
// few samples, and they are dominated by the few directions just outside the basis.
func skewedErrors(all []spread, freedom int) []float64 {
	factor := widening(freedom)
	errs := make([]float64, len(all))
	for k, s := range all {
		errs[k] = factor * s.skewAllowance() * math.Sqrt(s.variance)
	}
	return errs
}

// rootOf turns sums of squares into standard errors.
func rootOf(squares []float64, weight float64, freedom int) {
	factor := widening(freedom)
	for k, square := range squares {
		squares[k] = factor * math.Sqrt(weight*max(0, square))
	}
}

const errTooFewProbes = framework.Refusal("this estimator needs more probes to tell its standard error")

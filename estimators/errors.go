// A sum of N independent samples has the standard error s·√N, for their standard deviation s. With the few samples
// of one batch, two such errors cover too little, so they are widened by Student's distribution, and where the
// samples are lopsided by the first term of Edgeworth's expansion. The aim is that two errors cover 95%.

package estimators

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/entrosdp/entrosdp/framework"
)

// studentFactor is Student's allowance for few samples: with it, two standard errors cover 95% of a normal variable.
func studentFactor(freedom int) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(distuv.UnitNormal.CDF(2)) / 2
}

// cumulants are the second and third of a sum of samples. Those of independent sums add.
type cumulants struct{ variance, third float64 }

// cumulantsOfSum estimates them from at least two exchangeable samples.
func cumulantsOfSum(samples []float64) cumulants {
	n := float64(len(samples))
	mean := floats.Sum(samples) / n
	var squares, cubes float64
	for _, x := range samples {
		deviation := x - mean
		squares += deviation * deviation
		cubes += deviation * deviation * deviation
	}
	return cumulants{variance: squares * n / (n - 1), third: cubes * n * n / ((n - 1) * max(1, n-2))}
}

// skewAllowance widens a standard error for a lopsided sum, whose low values come with low spreads. By Edgeworth's
// expansion, the skewness γ moves the far end of an interval of t = 2 errors by γ·(2t² + 1)/6 of them.
func (s cumulants) skewAllowance() float64 {
	cubedError := s.variance * math.Sqrt(s.variance)
	if cubedError == 0 {
		return 1
	}
	return 1 + 0.75*math.Abs(s.third)/cubedError
}

// cumulantsOfEach returns, for each observable, the cumulants of the sum over the columns of (plus − minus).
func cumulantsOfEach(ctx context.Context, of framework.Observables, plus, minus pair) ([]cumulants, error) {
	if plus.left.Cols < 2 {
		return nil, errTooFewProbes
	}
	all := make([]cumulants, of.Len())
	err := eachObservable(ctx, of, plus, minus, func(k int, samples []float64) {
		all[k] = cumulantsOfSum(samples)
	})
	return all, err
}

// errorsOfSum returns the standard errors of the sum over the columns of p, which are independent and alike.
func errorsOfSum(ctx context.Context, of framework.Observables, p pair) ([]float64, error) {
	all, err := cumulantsOfEach(ctx, of, p, pair{})
	if err != nil {
		return nil, err
	}
	errs := variances(all)
	toStandardErrors(errs, 1, p.left.Cols-1)
	return errs, nil
}

func variances(all []cumulants) []float64 {
	each := make([]float64, len(all))
	for k, s := range all {
		each[k] = s.variance
	}
	return each
}

// skewedErrors returns standard errors with the allowance for skewness. Deflation needs it: it leaves
// few samples, and they are dominated by the few directions just outside the basis.
func skewedErrors(all []cumulants, freedom int) []float64 {
	factor := studentFactor(freedom)
	errs := make([]float64, len(all))
	for k, s := range all {
		errs[k] = factor * s.skewAllowance() * math.Sqrt(s.variance)
	}
	return errs
}

// toStandardErrors replaces each sum of squares by the widened root of weight times it.
func toStandardErrors(squares []float64, weight float64, freedom int) {
	factor := studentFactor(freedom)
	for k, square := range squares {
		squares[k] = factor * math.Sqrt(weight*max(0, square))
	}
}

const errTooFewProbes = framework.Refusal("this estimator needs more probes to tell its standard error")

package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Probe checks that the entries have mean 0 and variance 1, are uncorrelated, and
// depend on the draw, the global row and the column alone.
func Probe(ctx context.Context, probe framework.Probe) error {
	const rows, cols = 4000, 70
	fill := func(rows, cols int, precision framework.Precision, draw framework.Draw) framework.Block {
		b := framework.NewBlock(rows, cols, precision)
		probe.Fill(ctx, b, draw)
		return b
	}
	whole := fill(rows, cols, framework.Float64, framework.Draw{Seed: 1, Index: 1})
	part := fill(10, 7, framework.Float32, framework.Draw{Seed: 1, Index: 1, FirstRow: 3000})
	if !(distance(ctx, part, mat.DenseCopyOf(blocks.View(whole).Slice(3000, 3010, 0, 7))) <= 1e-6) {
		return errors.New("a part of a draw differs from the same rows and columns of the whole")
	}
	z, noise := whole.Float64, 6/math.Sqrt(rows*cols)
	if mean, variance := stat.MeanVariance(z, nil); !(math.Abs(mean) <= noise && math.Abs(variance-1) <= 2*noise) {
		return fmt.Errorf("the mean is %g and the variance %g", mean, variance)
	}
	for _, other := range []struct {
		what   string
		values []float64
	}{
		{"column", z[1:]}, {"row", z[cols:]},
		{"seed", fill(rows, cols, framework.Float64, framework.Draw{Seed: 2, Index: 1}).Float64},
		{"draw", fill(rows, cols, framework.Float64, framework.Draw{Seed: 1, Index: 2}).Float64},
	} {
		if correlation := floats.Dot(z[:len(other.values)], other.values) / (rows * cols); !(math.Abs(correlation) <= noise) {
			return fmt.Errorf("the correlation with the next %s is %g", other.what, correlation)
		}
	}
	return nil
}

// diagonalEntries observes each entry of diag X.
type diagonalEntries int

func (d diagonalEntries) Len() int { return int(d) }

func (diagonalEntries) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	blocks.RowDots(ctx, out, left, right)
	return nil
}

// pade applies exponentials densely, and leaves out a factor to see that estimators carry it.
type pade struct{ h matrix }

func (p pade) Apply(_ context.Context, dst framework.Block, x framework.Implicit, src framework.Block) (framework.Applied, error) {
	exp, ok := x.F.(framework.Exp)
	if !ok {
		return framework.Applied{}, errors.New("the estimator asked for a function other than an exponential")
	}
	blocks.View(dst).Mul(exponential(p.h, exp.Rate, 1), blocks.View(src))
	return framework.Applied{LogScale: 1}, nil
}

// Estimator checks on diag exp(−H) that the estimates are repeatable and unbiased, and that
// the stated noise and standard errors describe them.
func Estimator(ctx context.Context, estimator framework.Estimator, probe framework.Probe) error {
	const n, draws = 20, 300
	h := sampleMatrix(n, 0)
	truth := exponential(h, -1, 0)
	query := framework.Query{
		X: framework.Implicit{H: h, F: framework.Exp{Rate: -1}}, Of: diagonalEntries(n),
		MatrixFunction: pade{h}, Probe: probe, Probes: 12, Seed: 1, Errors: true,
	}
	var estimate, again framework.Estimate
	errorsOf, stated := make([][]float64, n), make([]float64, n)
	for query.Draw = range uint64(draws) {
		if err := errors.Join(estimator.Estimate(ctx, &estimate, query), estimator.Estimate(ctx, &again, query)); err != nil {
			return err
		}
		if len(estimate.Values) != n || len(estimate.Errors) != n || !slices.Equal(estimate.Values, again.Values) {
			return errors.New("the same query gave two answers, or the wrong number of values or errors")
		}
		for i, value := range estimate.Values {
			scale := math.Exp(estimate.LogScale) / truth.At(i, i)
			errorsOf[i], stated[i] = append(errorsOf[i], scale*value-1), math.Hypot(stated[i], scale*estimate.Errors[i]/math.Sqrt(draws))
		}
	}
	for i, errs := range errorsOf {
		bias, spread := stat.MeanStdDev(errs, nil)
		switch {
		case !(math.Abs(bias) <= 5*spread/math.Sqrt(draws)+1e-10):
			return fmt.Errorf("entry %d has the relative bias %.2g, with a deviation of %.2g", i, bias, spread)
		case !estimate.Signed && !(spread <= 1.3*estimate.Noise+1e-10):
			return fmt.Errorf("entry %d has the relative deviation %.2g, and the stated noise is %.2g", i, spread, estimate.Noise)
		case !(spread <= 1.3*stated[i]+1e-10 && stated[i] <= 3*spread+1e-9):
			return fmt.Errorf("entry %d has the relative deviation %.2g, and the stated error is %.2g", i, spread, stated[i])
		}
	}
	return nil
}

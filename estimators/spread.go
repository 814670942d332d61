package estimators

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// pair is two blocks whose columns c each give a measurement leftᵀ·Aₖ·right.
type pair struct{ left, right framework.Block }

// squares sets out[k] to Σ_c (measurement c of plus − that of minus − centre[k])². Minus and centre may be empty.
func squares(ctx context.Context, of framework.Observables, out []float64, plus, minus pair, centre []float64) error {
	cols := plus.left.Cols
	if centre == nil {
		centre = make([]float64, len(out))
	}
	clear(out)
	if isDiagonal(of) {
		parallel.For(ctx, len(out), parallel.Grain(cols), func(lo, hi int) {
			for i := lo; i < hi; i++ {
				for c := range cols {
					x := plus.left.At(i, c)*plus.right.At(i, c) - centre[i]
					if minus.left.Cols > 0 {
						x -= minus.left.At(i, c) * minus.right.At(i, c)
					}
					out[i] += x * x
				}
			}
		})
		return nil
	}
	columns, err := plus.byColumn(ctx, of)
	if err != nil {
		return err
	}
	less, err := minus.byColumn(ctx, of)
	for i := 0; err == nil && i < len(columns); i++ {
		x := columns[i] - centre[i%len(out)]
		if less != nil {
			x -= less[i]
		}
		out[i%len(out)] += x * x
	}
	return err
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

// errorsOfSum returns the standard errors of the sum over the columns of (plus − minus), which are exchangeable and add up to sum.
func errorsOfSum(ctx context.Context, of framework.Observables, plus, minus pair, sum []float64) ([]float64, error) {
	cols := plus.left.Cols
	if cols < 2 {
		return nil, errTooFewProbes
	}
	errs, mean := make([]float64, len(sum)), make([]float64, len(sum))
	for k, total := range sum {
		mean[k] = total / float64(cols)
	}
	err := squares(ctx, of, errs, plus, minus, mean)
	rootOf(errs, float64(cols)/float64(cols-1), cols-1)
	return errs, err
}

// rootOf turns sums of squares into standard errors.
func rootOf(squares []float64, weight float64, freedom int) {
	factor := widening(freedom)
	for k, square := range squares {
		squares[k] = factor * math.Sqrt(weight*max(0, square))
	}
}

const errTooFewProbes = framework.Refusal("this estimator needs more probes to tell its standard error")

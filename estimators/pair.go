package estimators

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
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
	values := make([]float64, p.left.Cols*of.Len())
	left := framework.Borrow(ctx, p.left.Rows, 1, p.left.Precision())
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

// copyColumns returns a copy of some columns of b.
func copyColumns(ctx context.Context, b framework.Block, first, count int) framework.Block {
	part := framework.Borrow(ctx, b.Rows, count, b.Precision())
	blocks.CopyColumns(ctx, part, b, first, nil)
	return part
}

func (p pair) columns(ctx context.Context, first, count int) pair {
	return pair{left: copyColumns(ctx, p.left, first, count), right: copyColumns(ctx, p.right, first, count)}
}

func (p pair) times(ctx context.Context, small *mat.Dense) pair {
	return pair{left: dense.Times(ctx, p.left, small), right: dense.Times(ctx, p.right, small)}
}

func (p pair) measure(ctx context.Context, out []float64, of framework.Observables) error {
	return of.Measure(ctx, out, p.left, p.right)
}

func (p pair) release(ctx context.Context) { framework.Release(ctx, p.left, p.right) }

package relax

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/optimizers"
)

// mostDenseRows is the largest core that dense algebra takes over by itself. That takes about a minute.
const mostDenseRows = 1000

// SuitsDenseAlgebra reports whether a matrix shows its entries, and is small enough for a [DenseFallback].
func SuitsDenseAlgebra(matrix framework.Operator) bool {
	_, shown := matrix.(framework.RowAccess)
	return shown && matrix.Dim() <= mostDenseRows
}

// DenseFallback runs an optimizer until it stalls or has cost as much as an interior-point method would, and then
// that method. The steps of that do not depend on the scales within the problem, as those of a refinement do.
type DenseFallback struct{ First framework.Optimizer }

// Delegates implements [framework.Composite].
func (DenseFallback) Delegates() {}

// Start implements [framework.Optimizer].
func (f DenseFallback) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	n := float64(run.Problem.Len())
	entries := float64(len(run.Problem.Cost().(framework.RowAccess).Rows().Value))
	// Dense algebra takes about as long as 500·n³ entries of a product do.
	budget := int(max(8000, 500*n*n*n/(entries+10*n)))
	current, err := run.Start(ctx, f.First)
	return &fallbackIterator{run: run, current: current, budget: budget}, err
}

type fallbackIterator struct {
	run           *framework.Run
	current       framework.Iterator
	spent, budget int  // columns of products
	due           bool // the next step is dense
	dense         bool // has taken over
}

func (it *fallbackIterator) takeOver(ctx context.Context) (err error) {
	it.dense = true
	it.current, err = it.run.Start(ctx, optimizers.DiagonalInterior{})
	return err
}

func (it *fallbackIterator) Step(ctx context.Context) (framework.Progress, error) {
	if it.due && !it.dense {
		if err := it.takeOver(ctx); err != nil {
			return 0, err
		}
	}
	progress, err := it.current.Step(ctx)
	if it.dense || err != nil {
		return progress, err
	}
	it.spent += it.run.State.Factor.Cols
	it.due = progress == framework.Exhausted || it.spent > it.budget
	if progress == framework.Exhausted {
		progress = framework.Moving
	}
	return progress, nil
}

// Persist implements [framework.Persistent]. A checkpoint may lack the records of the fallback.
func (it *fallbackIterator) Persist(ctx context.Context, a *framework.Archive) error {
	dense := it.dense
	if _, found := a.Snapshot["fallback.spent"]; found || !a.Restoring {
		framework.Keep(a, "fallback.spent", &it.spent)
		framework.Keep(a, "fallback.due", &it.due)
		framework.Keep(a, "fallback.dense", &dense)
	}
	if dense && !it.dense {
		if err := it.takeOver(ctx); err != nil {
			return err
		}
	}
	return it.current.(framework.Persistent).Persist(ctx, a)
}

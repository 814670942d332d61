package framework

import (
	"context"
	"errors"
	"fmt"
)

// Composite is an [Optimizer] that only hands its work to others, and so is no stage of its own.
type Composite interface {
	Optimizer
	// Delegates is a marker.
	Delegates()
}

// Start starts an optimizer on the run, and enters its steps in the run's [Record].
// An optimizer that is made of others starts them this way. One that refuses is not entered.
//
// The iterator is always [Persistent]: its Persist returns a [Refusal] if the optimizer's own iterator is not.
func (r *Run) Start(ctx context.Context, optimizer Optimizer) (Iterator, error) {
	it, err := r.start(ctx, optimizer)
	if err != nil {
		return nil, err
	}
	return it, nil
}

func (r *Run) start(ctx context.Context, optimizer Optimizer) (*recordedIterator, error) {
	if optimizer == nil || r.Problem == nil || r.State == nil {
		return nil, errors.New("a run needs a problem, a state and an optimizer")
	}
	record := r.Settings.Record
	it := &recordedIterator{}
	if _, composite := optimizer.(Composite); !composite && record != nil {
		it.record = record
		it.spec = Optimizers.Spec(optimizer)
	}
	before := record.bookmark()
	it.record.begin(ctx, StageOptimize, it.spec)

	inner, err := optimizer.Start(ctx, r)
	if _, refused := errors.AsType[Refusal](err); refused {
		record.takeBack(before)
	}
	if err != nil {
		return nil, err
	}
	if inner == nil {
		return nil, fmt.Errorf("the Start of %T returned neither an iterator nor an error", optimizer)
	}
	it.inner = inner
	return it, nil
}

// recordedIterator charges the steps of an iterator to the stage of its optimizer.
type recordedIterator struct {
	inner  Iterator
	record *Record // nil for a composite
	spec   string
}

func (it *recordedIterator) Step(ctx context.Context) (Progress, error) {
	it.record.begin(ctx, StageOptimize, it.spec)
	return it.inner.Step(ctx)
}

func (it *recordedIterator) Persist(ctx context.Context, a *Archive) error {
	inner, ok := it.inner.(Persistent)
	if !ok {
		return Refusal("this optimizer cannot be checkpointed: its iterator has no method Persist")
	}
	return inner.Persist(ctx, a)
}

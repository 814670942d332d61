package framework

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strings"
)

// Start starts an optimizer on the run, and enters its steps in the run's [Record].
// An optimizer that is made of others starts them this way.
func (r *Run) Start(ctx context.Context, optimizer Optimizer) (Iterator, error) {
	it := &recordedIterator{record: r.Settings.Record}
	if _, composite := optimizer.(Composite); composite {
		it.record = nil
	}
	if it.record != nil {
		it.spec = Optimizers.Spec(optimizer)
	}
	it.record.begin(ctx, StageOptimize, it.spec)
	var err error
	it.inner, err = optimizer.Start(ctx, r)
	return it, err
}

// Composite is an [Optimizer] that only hands its work to others, and so is no stage of its own.
type Composite interface {
	Optimizer
	// Delegates is a marker.
	Delegates()
}

type recordedIterator struct {
	inner  Iterator
	record *Record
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

// Chain is an optimizer that runs one optimizer, and then another from the state that the first has left.
// The second takes over when the first is exhausted or has had its iterations. Either may be a Chain.
type Chain struct {
	First, Second Optimizer
	// Iterations, if positive, is the number that the first plans for: it finds them in its settings.
	Iterations int
	// Limit, if positive, ends a first stage that has no Iterations, without its knowing beforehand.
	Limit int
	// Probes, if positive, is the number of columns of the first, unless the settings fix it.
	Probes int
	// SkipIfWarm leaves out the first when the run starts with a factor.
	SkipIfWarm bool
}

// Delegates implements [Composite].
func (Chain) Delegates() {}

// Start implements [Optimizer].
func (c Chain) Start(ctx context.Context, run *Run) (Iterator, error) {
	if c.First == nil || c.Second == nil || min(c.Iterations, c.Limit, c.Probes) < 0 {
		return nil, errors.New("a chain needs two optimizers, and numbers that are not negative")
	}
	it := &chainIterator{Chain: c, run: run, opening: *run, left: cmp.Or(c.Iterations, c.Limit, math.MaxInt)}
	it.opening.Settings.Iterations = c.Iterations
	it.opening.Settings.Probes = cmp.Or(run.Settings.Probes, c.Probes)
	return it, it.begin(ctx, c.SkipIfWarm && run.State.Factor.Cols > 0)
}

// depth counts the levels of chains in an optimizer.
func depth(optimizer Optimizer) int {
	if c, ok := optimizer.(Chain); ok {
		return 1 + max(depth(c.First), depth(c.Second))
	}
	return 0
}

type chainIterator struct {
	Chain
	run     *Run
	opening Run // the first optimizer's copy, with settings of its own
	current Iterator
	second  bool // has taken over
	left    int  // iterations of the first
}

func (it *chainIterator) begin(ctx context.Context, second bool) (err error) {
	it.second = second
	if second {
		it.current, err = it.run.Start(ctx, it.Second)
	} else {
		it.current, err = it.opening.Start(ctx, it.First)
	}
	return err
}

func (it *chainIterator) Step(ctx context.Context) (Progress, error) {
	if !it.second && it.left == 0 {
		if err := it.begin(ctx, true); err != nil {
			return 0, err
		}
	}
	progress, err := it.current.Step(ctx)
	if it.second {
		return progress, err
	}
	it.left--
	if progress == Exhausted {
		it.left = 0
		progress = Moving
	}
	return progress, err
}

// Persist implements [Persistent]. Chains within chains are told apart by their depth.
func (it *chainIterator) Persist(ctx context.Context, a *Archive) error {
	prefix := strings.Repeat("pipeline.", depth(it.Chain))
	second := it.second
	Keep(a, prefix+"left", &it.left)
	Keep(a, prefix+"second", &second)
	if second != it.second {
		if err := it.begin(ctx, second); err != nil {
			return err
		}
	}
	if !second {
		if err := it.opening.Persist(ctx, a); err != nil {
			return err
		}
	}
	return it.current.(Persistent).Persist(ctx, a)
}

package framework

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
)

// Chain is an optimizer that runs one optimizer, and then another from the state that the first has left.
// The second takes over when the first is exhausted or has had its iterations. Either may be a Chain.
//
// The second is started only then, so that is when a [Refusal] of it ends the solve. It has the run's own
// settings, whose Iterations count those of both.
type Chain struct {
	First, Second Optimizer
	// Iterations, if positive, is the number that the first plans for: it finds them in its settings.
	Iterations int
	// Limit, if positive, ends a first stage that has no Iterations, without its knowing beforehand.
	Limit int
	// Probes, if positive, is the number of columns of the first, unless the settings fix it.
	Probes int
	// SkipIfWarm leaves out the first when the chain starts with a factor.
	SkipIfWarm bool
}

// Delegates implements [Composite].
func (Chain) Delegates() {}

// Start implements [Optimizer].
func (c Chain) Start(ctx context.Context, run *Run) (Iterator, error) {
	if c.First == nil || c.Second == nil || min(c.Iterations, c.Limit, c.Probes) < 0 {
		return nil, errors.New("a chain needs two optimizers, and numbers that are not negative")
	}
	it := &chainIterator{
		chain:    c,
		run:      run,
		firstRun: *run,
		left:     cmp.Or(c.Iterations, c.Limit, math.MaxInt),
		before:   run.Settings.Record.bookmark(),
	}
	it.firstRun.Settings.Iterations = c.Iterations
	it.firstRun.Settings.Probes = cmp.Or(run.Settings.Probes, c.Probes)
	skip := c.SkipIfWarm && run.State.Factor.Cols > 0
	if err := it.begin(ctx, skip); err != nil {
		return nil, err
	}
	return it, nil
}

type chainIterator struct {
	chain    Chain
	run      *Run
	firstRun Run // the first optimizer's copy, with settings of its own
	current  *recordedIterator
	second   bool     // whether current is the second optimizer
	left     int      // the iterations that the first may still take
	before   bookmark // the record as it was when the chain started
}

// begin starts one of the two optimizers. If that fails, the iterator is as it was.
func (it *chainIterator) begin(ctx context.Context, second bool) error {
	run, optimizer := &it.firstRun, it.chain.First
	if second {
		run, optimizer = it.run, it.chain.Second
	}
	started, err := run.start(ctx, optimizer)
	if err != nil {
		return err
	}
	it.current = started
	it.second = second
	return nil
}

func (it *chainIterator) Step(ctx context.Context) (Progress, error) {
	if !it.second && it.left <= 0 {
		// A checkpoint holds one guess at the spectrum, that of the optimizer at work, and restores it to both runs.
		// The second starts without a guess, so that it does the same whether or not the solve was resumed.
		it.run.forgetSpectrum()
		if err := it.begin(ctx, true); err != nil {
			return 0, err
		}
	}
	progress, err := it.current.Step(ctx)
	if it.second || err != nil {
		return progress, err
	}
	it.left--
	if progress == Exhausted {
		it.left = 0
		progress = Moving
	}
	return progress, nil
}

// Persist implements [Persistent].
func (it *chainIterator) Persist(ctx context.Context, a *Archive) error {
	prefix := it.chain.recordPrefix(a.chains)
	enclosing := a.chains
	a.chains = append(a.chains, prefix)
	defer func() { a.chains = enclosing }()

	second := it.second
	Keep(a, prefix+"left", &it.left)
	Keep(a, prefix+"second", &second)
	if err := a.Err(); err != nil {
		return err
	}
	if second != it.second { // Start could not know which of the two was at work
		it.run.Settings.Record.takeBack(it.before)
		if err := it.begin(ctx, second); err != nil {
			return err
		}
	}
	if !second {
		if err := it.firstRun.Persist(ctx, a); err != nil {
			return err
		}
	}
	return it.current.Persist(ctx, a)
}

// recordPrefix keeps the records of a chain apart from those of the chains that enclose it. It follows the depth, so
// the records of a chain keep their names when another is put around it.
func (c Chain) recordPrefix(enclosing []string) string {
	prefix := strings.Repeat("pipeline.", depth(c))
	for slices.Contains(enclosing, prefix) { // an optimizer of another type has hidden this chain from depth
		prefix += "inner."
	}
	return prefix
}

// depth counts the levels of chains in an optimizer.
func depth(optimizer Optimizer) int {
	if c, ok := optimizer.(Chain); ok {
		return 1 + max(depth(c.First), depth(c.Second))
	}
	return 0
}

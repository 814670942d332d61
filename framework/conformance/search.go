package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Search checks a search on small matrices that show their entries, and on ones that hide them.
// It may refuse one of the two kinds with a [framework.Refusal].
//
// Every result, and all that is passed to Save, must be spins ±1 with their true energy, and no worse than the start.
// The search must improve a bad start, leave the factor alone, and give the same result again and on one thread.
// When its context ends it must return the best so far, and no error.
func Search(ctx context.Context, search framework.Search) error {
	if search == nil {
		return errors.New("there is no search to check")
	}
	var refusals []error
	for _, shown := range []bool{true, false} {
		check := searchCheck{search: search, shown: shown}
		_, err := check.improve(ctx, check.frustrated())
		if isRefusal(err) {
			refusals = append(refusals, err)
			continue
		}
		if err := check.all(ctx); err != nil {
			return fmt.Errorf("on a matrix that %s its entries, %w", check.verb(), err)
		}
	}
	if len(refusals) == 2 {
		return fmt.Errorf("the search refuses both kinds of matrix: %w", errors.Join(refusals...))
	}
	return nil
}

// searchCheck tries a search on one kind of matrix.
type searchCheck struct {
	search framework.Search
	shown  bool
}

func (c searchCheck) verb() string {
	if c.shown {
		return "shows"
	}
	return "hides"
}

// searchTrial is one call of a search. Its task lacks the matrix, the start and Save, which improve fills in.
type searchTrial struct {
	a     *mat.Dense
	start []int8
	task  framework.SearchTask
	// onProduct, if not nil, is called before each product with the matrix.
	onProduct func()
}

func (c searchCheck) all(ctx context.Context) error {
	plain := c.frustrated()
	if err := c.improvesRepeatably(ctx, plain); err != nil {
		return fmt.Errorf("without a factor: %w", err)
	}
	guided := c.frustrated()
	guided.task.Factor = relaxedFactor(ctx, guided.a, framework.FastestPrecision(c.operator(guided)))
	if err := c.improvesRepeatably(ctx, guided); err != nil {
		return fmt.Errorf("with a factor: %w", err)
	}
	if _, err := c.improve(ctx, planted()); err != nil {
		return fmt.Errorf("from an optimal start: %w", err)
	}
	late := c.frustrated()
	late.task.Finish = time.Now()
	if _, err := c.improve(ctx, late); err != nil {
		return fmt.Errorf("with no time left: %w", err)
	}
	if err := c.survivesCancelling(ctx, guided); err != nil {
		return fmt.Errorf("with a cancelled context: %w", err)
	}
	return nil
}

func (c searchCheck) improvesRepeatably(ctx context.Context, trial searchTrial) error {
	var results [3]framework.Spins
	for i, threads := range []int{allCores, allCores, 1} {
		var err error
		results[i], err = c.improve(parallel.WithThreads(session.Begin(ctx, 0), threads), trial)
		if err != nil {
			return err
		}
	}
	switch {
	case !(energy(trial.a, results[0].Values) < energy(trial.a, trial.start)):
		return errors.New("a bad start was not improved")
	case !slices.Equal(results[0].Values, results[1].Values):
		return errors.New("the same task gave two results")
	case !slices.Equal(results[0].Values, results[2].Values):
		return errors.New("the result depends on the number of threads")
	}
	return nil
}

// survivesCancelling ends the context before the search, and then during each of its first few products.
func (c searchCheck) survivesCancelling(ctx context.Context, trial searchTrial) error {
	for lastProduct := range int64(4) {
		running, cancel := context.WithCancel(ctx)
		if lastProduct == 0 {
			cancel()
		}
		var products atomic.Int64
		trial.onProduct = func() {
			if products.Add(1) == lastProduct {
				cancel()
			}
		}
		_, err := c.improve(running, trial)
		cancel()
		if err != nil {
			return err
		}
	}
	return nil
}

// improve calls the search once, and checks what holds for every call.
func (c searchCheck) improve(ctx context.Context, trial searchTrial) (framework.Spins, error) {
	task := trial.task
	task.Matrix = c.operator(trial)
	task.Start = framework.Spins{Values: slices.Clone(trial.start), Energy: energy(trial.a, trial.start)}
	task.Factor = trial.task.Factor.Clone()

	var mutex sync.Mutex
	var saveFault error
	task.Save = func(spins framework.Spins) error {
		mutex.Lock()
		defer mutex.Unlock()
		if err := trial.checkSpins(spins); err != nil {
			saveFault = fmt.Errorf("in what was saved, %w", err)
		}
		return nil
	}

	var result framework.Spins
	err := catching(func() (err error) {
		result, err = c.search.Improve(ctx, task)
		return err
	})
	switch {
	case err != nil:
		return result, err
	case saveFault != nil:
		return result, saveFault
	case !sameEntries(task.Factor, trial.task.Factor):
		return result, errors.New("the factor was changed")
	}
	return result, trial.checkSpins(result)
}

func sameEntries(x, y framework.Block) bool {
	return slices.Equal(x.Float32, y.Float32) && slices.Equal(x.Float64, y.Float64)
}

func (t searchTrial) checkSpins(spins framework.Spins) error {
	if len(spins.Values) != len(t.start) {
		return fmt.Errorf("there are %d spins for %d rows", len(spins.Values), len(t.start))
	}
	for i, spin := range spins.Values {
		if spin != 1 && spin != -1 {
			return fmt.Errorf("spin %d is %d, and not ±1", i, spin)
		}
	}
	truth := energy(t.a, spins.Values)
	start := energy(t.a, t.start)
	rounding := 1e-6 * floats.Norm(t.a.RawMatrix().Data, 1)
	switch {
	case !(math.Abs(spins.Energy-truth) <= rounding):
		return fmt.Errorf("the energy is stated as %g, and is %g", spins.Energy, truth)
	case truth > start:
		return fmt.Errorf("the energy %g is worse than the start's %g", truth, start)
	}
	return nil
}

func energy(a *mat.Dense, spins []int8) float64 {
	s := mat.NewVecDense(len(spins), nil)
	for i, spin := range spins {
		s.SetVec(i, float64(spin))
	}
	return mat.Inner(s, a, s)
}

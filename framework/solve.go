package framework

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/internal/session"
)

// DefaultGap is the goal when [Settings] names none.
const DefaultGap = 1e-3

// Settings composes a solver. Zero numbers mean automatic.
type Settings struct {
	Optimizer      Optimizer
	Estimator      Estimator
	MatrixFunction MatrixFunction
	Probe          Probe

	Gap        float64 // stop when this relative gap is certified
	Beta       float64 // fixed inverse temperature
	Probes     int     // fixed number of probe columns
	Iterations int     // stop after this many iterations
	Seed       uint64
	Threads    int // has no effect on the result

	Start       *State   // warm start; it is copied
	Stop        StopRule // further reasons to stop
	OnIteration func(Event)
	Checkpoints Checkpoints
	Record      *Record // if not nil, gets an account of the stages and components that ran

	watchedBy *Record // in which the components note their calls
}

// Result is the end of a solve.
type Result struct {
	State
	Reason   Reason
	Products int64
	Elapsed  time.Duration
}

// Solve iterates until the gap is certified, a rule stops it, or ctx ends.
// The end of ctx is no error: the last iterate is assessed in a short further
// time, and the reason is [TimeLimit] for a deadline and [Interrupted] otherwise.
func Solve(ctx context.Context, problem Problem, settings Settings) (Result, error) {
	if err := settings.check(problem); err != nil {
		return Result{}, err
	}
	if settings.Gap == 0 {
		settings.Gap = DefaultGap
	}
	ctx = session.Begin(ctx, settings.Threads)
	if !settings.Record.bookmark().underWay {
		defer settings.Record.End()
	}
	l := loop{
		run:   &Run{Problem: problem, Settings: settings.Watched(), State: settings.Start.warmed()},
		began: session.Now(ctx), productsBefore: session.Products(ctx),
	}
	reason, err := l.iterate(ctx)
	if err != nil && ctx.Err() != nil {
		reason, err = Interrupted, nil
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			reason = TimeLimit
		}
	}
	if err == nil && reason != Converged {
		reason, err = l.finish(ctx, reason)
	}
	if err != nil {
		return Result{}, err
	}
	last := l.event(ctx, true)
	zerolog.Ctx(ctx).Info().Str("reason", string(reason)).Int("iterations", last.Iteration).
		Int64("products", last.Products).Float64("gap", last.Bounds.Gap).Msg("stopped")
	return Result{State: *last.State, Reason: reason, Products: last.Products, Elapsed: last.Elapsed}, nil
}

func (s *Settings) check(problem Problem) error {
	switch {
	case problem == nil || s.Optimizer == nil:
		return errors.New("a solve needs a problem and an optimizer")
	case !(s.Gap >= 0) || !(s.Beta >= 0) || math.IsInf(s.Gap+s.Beta, 0):
		return fmt.Errorf("gap %g and β %g must be finite and not negative", s.Gap, s.Beta)
	case s.Probes < 0 || s.Iterations < 0 || s.Threads < 0:
		return fmt.Errorf("probes %d, iterations %d and threads %d must not be negative", s.Probes, s.Iterations, s.Threads)
	case s.Start == nil:
		return nil
	case s.Start.Multipliers != nil && len(s.Start.Multipliers) != problem.Len():
		return fmt.Errorf("the warm start has %d multipliers for %d constraints", len(s.Start.Multipliers), problem.Len())
	case !s.Start.Factor.whole() || s.Start.Factor.Cols > 0 && s.Start.Factor.Rows != problem.Cost().Dim():
		return fmt.Errorf("the warm start's factor is not a whole block of %d rows", problem.Cost().Dim())
	}
	return nil
}

type loop struct {
	run            *Run
	began          time.Time
	productsBefore int64
	iterator       Iterator
	exhausted      bool
	nextSave       time.Time
}

func (l *loop) event(ctx context.Context, assessed bool) Event {
	return Event{
		State: l.run.State, Assessed: assessed, Primal: l.run.State.Bounds.Primal, Dual: l.run.State.Bounds.Dual,
		Products: session.Products(ctx) - l.productsBefore, Elapsed: session.Now(ctx).Sub(l.began),
	}
}

// start makes the iterator, and brings it to where a checkpoint left off.
func (l *loop) start(ctx context.Context) (err error) {
	settings := &l.run.Settings
	if settings.Checkpoints.Resume == nil {
		l.iterator, err = l.run.Start(ctx, settings.Optimizer)
		return err
	}
	// A state that is half restored would be of no use as a result.
	ctx, archive := context.WithoutCancel(ctx), &Archive{Snapshot: settings.Checkpoints.Resume, Restoring: true}
	if err := l.run.State.persist(archive, l.run.Problem); err != nil {
		return err
	}
	if l.iterator, err = l.run.Start(ctx, settings.Optimizer); err != nil {
		return err
	}
	return l.persist(ctx, archive)
}

func (l *loop) iterate(ctx context.Context) (Reason, error) {
	settings, state := &l.run.Settings, l.run.State
	stop := AnyOf(GapWithin(settings.Gap), settings.Stop)
	if settings.Iterations > 0 {
		stop = AnyOf(stop, AfterIterations(settings.Iterations))
	}
	stop = AnyOf(stop, when(Stalled, func(Event) bool { return l.exhausted }))
	if err := l.start(ctx); err != nil {
		return "", err
	}
	var reason Reason
	if settings.Checkpoints.Resume != nil {
		reason = stop(l.event(ctx, false))
	}
	for reason == "" {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		progress, err := l.iterator.Step(ctx)
		if err != nil {
			return "", err
		}
		state.Iteration++
		// The last iteration is left to finish, which assesses with more care.
		assess := progress == Settled && state.Iteration != settings.Iterations
		if l.exhausted = progress == Exhausted; assess {
			settings.Record.Begin(ctx, StageAssess)
			if err := l.run.Problem.Assess(ctx, state, Goal{Gap: settings.Gap, Seed: settings.Seed}); err != nil {
				return "", err
			}
		}
		// An assessment that was cut short would lead a resumed solve along another path.
		whole, event := !assess || ctx.Err() == nil, l.event(ctx, assess)
		l.report(ctx, event)
		if reason = stop(event); whole {
			if err := l.save(ctx, reason != "" || ctx.Err() != nil); err != nil {
				return "", err
			}
		}
	}
	return reason, nil
}

func (l *loop) report(ctx context.Context, e Event) {
	entry := zerolog.Ctx(ctx).Debug().Int("iteration", e.Iteration).Float64("beta", e.Beta).
		Int("columns", e.Factor.Cols).Int64("products", e.Products).Dur("elapsed_ms", e.Elapsed)
	if e.Assessed {
		entry = entry.Float64("gap", e.Bounds.Gap).Float64("outlook", e.Bounds.Outlook)
	}
	entry.Msg("iteration")
	if l.run.Settings.OnIteration != nil {
		l.run.Settings.OnIteration(e)
	}
}

// The time allowed for the last assessment once the context has ended.
const (
	graceShare       = 0.15
	shortestGrace    = 20 * time.Millisecond
	interruptedGrace = time.Second
)

// finish assesses an iterate that the loop left short of its goal.
func (l *loop) finish(ctx context.Context, reason Reason) (Reason, error) {
	if ctx.Err() != nil {
		grace := max(shortestGrace, time.Duration(graceShare*float64(session.Now(ctx).Sub(l.began))))
		if reason != TimeLimit {
			grace = min(grace, interruptedGrace)
		}
		var cancel context.CancelFunc
		ctx, cancel = session.WithDeadline(context.WithoutCancel(ctx), session.Now(ctx).Add(grace))
		defer cancel()
	}
	settings, state := &l.run.Settings, l.run.State
	settings.Record.Begin(ctx, StageAssess)
	err := l.run.Problem.Assess(ctx, state, Goal{Gap: settings.Gap, Seed: settings.Seed, Final: true})
	if reason != Interrupted && state.Bounds.Gap <= settings.Gap {
		reason = Converged
	}
	return reason, err
}

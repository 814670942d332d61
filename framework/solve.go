package framework

// This file is the loop that every solve runs:
//
//	start the optimizer, or restore it from a checkpoint
//	until a rule stops it:
//		take a step
//		if the optimizer thinks it worthwhile, have the problem assess the state
//		report the iteration, and save a checkpoint if one is due
//	unless the gap is certified, assess once more, with more care
//
// The loop judges nothing itself: the bounds come from the problem's Assess, which does not rely on the optimizer.

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/internal/session"
)

// Result is the end of a solve.
type Result struct {
	State
	Reason   Reason
	Products int64 // operator applications, in columns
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
		run:            &Run{Problem: problem, Settings: settings.Watched(), State: warmStart(settings.Start)},
		began:          session.Now(ctx),
		productsBefore: session.Products(ctx),
	}
	reason, err := l.iterate(ctx)
	if err != nil && ctx.Err() != nil {
		reason = reasonForEnd(ctx)
		err = nil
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

func reasonForEnd(ended context.Context) Reason {
	if errors.Is(ended.Err(), context.DeadlineExceeded) {
		return TimeLimit
	}
	return Interrupted
}

// loop is a solve in progress.
type loop struct {
	run            *Run
	iterator       *recordedIterator
	exhausted      bool // whether the iterator has said so
	began          time.Time
	productsBefore int64 // counted under the context before this solve
	nextSave       time.Time
}

func (l *loop) iterate(ctx context.Context) (Reason, error) {
	settings := &l.run.Settings
	stop := l.stopRule()
	var reason Reason
	if snapshot := settings.Checkpoints.Resume; snapshot != nil {
		if err := l.restore(ctx, snapshot); err != nil {
			return "", err
		}
		reason = stop(l.event(ctx, false)) // the checkpoint may be that of a finished solve
	} else if err := l.startOptimizer(ctx); err != nil {
		return "", err
	}
	for reason == "" {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		assessed, err := l.step(ctx)
		if err != nil {
			return "", err
		}
		// An assessment that was cut short would lead a resumed solve along another path.
		resumable := !assessed || ctx.Err() == nil
		event := l.event(ctx, assessed)
		l.report(ctx, event)
		reason = stop(event)
		if resumable {
			lastChance := reason != "" || ctx.Err() != nil
			if err := l.save(ctx, lastChance); err != nil {
				return "", err
			}
		}
	}
	return reason, nil
}

// stopRule has all the reasons to stop. Where several hold, the first is given.
func (l *loop) stopRule() StopRule {
	settings := &l.run.Settings
	rules := []StopRule{GapWithin(settings.Gap), settings.Stop}
	if settings.Iterations > 0 {
		rules = append(rules, AfterIterations(settings.Iterations))
	}
	rules = append(rules, when(Stalled, func(Event) bool { return l.exhausted }))
	return AnyOf(rules...)
}

func (l *loop) startOptimizer(ctx context.Context) (err error) {
	l.iterator, err = l.run.start(ctx, l.run.Settings.Optimizer)
	return err
}

// step takes one iteration, and reports whether its result was assessed.
func (l *loop) step(ctx context.Context) (assessed bool, err error) {
	progress, err := l.iterator.Step(ctx)
	if err != nil {
		return false, err
	}
	l.run.State.Iteration++
	l.exhausted = progress == Exhausted
	// The last iteration is left to finish, which assesses with more care.
	if progress != Settled || l.run.State.Iteration == l.run.Settings.Iterations {
		return false, nil
	}
	return true, l.assess(ctx, false)
}

func (l *loop) assess(ctx context.Context, final bool) error {
	settings := &l.run.Settings
	settings.Record.Begin(ctx, StageAssess)
	return l.run.Problem.Assess(ctx, l.run.State, Goal{Gap: settings.Gap, Seed: settings.Seed, Final: final})
}

func (l *loop) products(ctx context.Context) int64 { return session.Products(ctx) - l.productsBefore }

func (l *loop) elapsed(ctx context.Context) time.Duration { return session.Now(ctx).Sub(l.began) }

func (l *loop) event(ctx context.Context, assessed bool) Event {
	state := l.run.State
	return Event{
		State:    state,
		Assessed: assessed,
		Primal:   state.Bounds.Primal,
		Dual:     state.Bounds.Dual,
		Products: l.products(ctx),
		Elapsed:  l.elapsed(ctx),
	}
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
	graceShare       = 0.15 // of the time that the solve has taken
	shortestGrace    = 20 * time.Millisecond
	interruptedGrace = time.Second // the most that someone who interrupts is kept waiting
)

// finish assesses an iterate that the loop left short of its goal.
func (l *loop) finish(ctx context.Context, reason Reason) (Reason, error) {
	if ctx.Err() != nil {
		grace := max(shortestGrace, time.Duration(graceShare*float64(l.elapsed(ctx))))
		if reason != TimeLimit {
			grace = min(grace, interruptedGrace)
		}
		var cancel context.CancelFunc
		ctx, cancel = session.WithDeadline(context.WithoutCancel(ctx), session.Now(ctx).Add(grace))
		defer cancel()
	}
	err := l.assess(ctx, true)
	if reason != Interrupted && l.run.State.Bounds.Gap <= l.run.Settings.Gap {
		reason = Converged
	}
	return reason, err
}

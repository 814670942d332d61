package framework

import (
	"context"
	"time"

	"github.com/entrosdp/entrosdp/internal/session"
)

// Checkpoints lets a solve go on in another process. With the same problem and settings, a resumed
// solve ends as an unbroken one does. The iterator must be [Persistent].
type Checkpoints struct {
	// Save is called after the first iteration, at intervals, and at the end.
	Save func(context.Context, Snapshot) error
	// Interval is the least time between two calls.
	// With 0 it grows from a second to a minute, and keeps saving to 3% of the time.
	Interval time.Duration
	// Resume, if not nil, is where to go on from. Its bounds are trusted.
	Resume Snapshot
}

// Persistent is an [Iterator] or a [Problem] that remembers more than the [State] from one iteration to the next.
type Persistent interface {
	// Persist passes all of that to [Keep]. An iterator is restored right after its Start.
	Persist(ctx context.Context, archive *Archive) error
}

// Persist implements [Persistent], for an optimizer that works on a copy of its run.
func (r *Run) Persist(_ context.Context, a *Archive) error {
	Keep(a, "run.spectrum.low", &r.spectrum.Low)
	Keep(a, "run.spectrum.high", &r.spectrum.High)
	Keep(a, "run.spectrum.beta", &r.spectrumBeta)
	return a.err
}

func (s *State) persist(a *Archive, problem Problem) error {
	Keep(a, "state.iteration", &s.Iteration)
	Keep(a, "state.beta", &s.Beta)
	keepMultipliers(a, "state.multipliers", &s.Multipliers, problem.Len())
	Keep(a, "state.factor", &s.Factor)
	Keep(a, "state.draws", &s.Draws)
	Keep(a, "bounds.primal", &s.Bounds.Primal)
	Keep(a, "bounds.dual", &s.Bounds.Dual)
	Keep(a, "bounds.gap", &s.Bounds.Gap)
	Keep(a, "bounds.outlook", &s.Bounds.Outlook)
	Keep(a, "bounds.infeasibility", &s.Bounds.Infeasibility)
	keepMultipliers(a, "bounds.certificate", &s.Bounds.Certificate, problem.Len())
	Keep(a, "bounds.checks", &s.Bounds.Checks)
	if !factorFits(s.Factor, problem) {
		a.fail("state.factor")
	}
	return a.err
}

// keepMultipliers tells an empty list, for no constraints, from none.
func keepMultipliers(a *Archive, name string, list *[]float64, length int) {
	present := *list != nil
	Keep(a, name+".present", &present)
	Keep(a, name, list)
	if present && *list == nil {
		*list = []float64{}
	}
	if present && len(*list) != length {
		a.fail(name)
	}
}

// persist covers the whole loop. The state comes last, because restoring an iterator may change it.
func (l *loop) persist(ctx context.Context, a *Archive) error {
	if err := l.run.Persist(ctx, a); err != nil {
		return err
	}
	if err := l.iterator.Persist(ctx, a); err != nil {
		return err
	}
	if problem, ok := l.run.Problem.(Persistent); ok {
		if err := problem.Persist(ctx, a); err != nil {
			return err
		}
	}
	products := l.products(ctx)
	Keep(a, "loop.exhausted", &l.exhausted)
	Keep(a, "loop.products", &products)
	// A resumed solve counts on from where it was, whatever it has taken to start again.
	session.Count(ctx, int(products-l.products(ctx)))
	return l.run.State.persist(a, l.run.Problem)
}

// restore starts the optimizer from the state of a snapshot, and brings its iterator to where that left off.
func (l *loop) restore(ctx context.Context, snapshot Snapshot) error {
	// A state that is half restored would be of no use as a result.
	ctx = context.WithoutCancel(ctx)
	archive := &Archive{Snapshot: snapshot, Restoring: true}
	if err := l.run.State.persist(archive, l.run.Problem); err != nil {
		return err
	}
	if err := l.startOptimizer(ctx); err != nil {
		return err
	}
	return l.persist(ctx, archive)
}

// save takes a snapshot if one is due, or if this is the last chance.
func (l *loop) save(ctx context.Context, lastChance bool) error {
	checkpoints := l.run.Settings.Checkpoints
	if checkpoints.Save == nil {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	began := session.Now(ctx)
	if !lastChance && began.Before(l.nextSave) {
		return nil
	}
	l.run.Settings.Record.Begin(ctx, StageCheckpoint)
	archive := &Archive{Snapshot: Snapshot{}}
	if err := l.persist(ctx, archive); err != nil {
		return err
	}
	if err := checkpoints.Save(ctx, archive.Snapshot); err != nil {
		return err
	}
	now := session.Now(ctx)
	l.nextSave = now.Add(checkpoints.Pause(now.Sub(l.began), now.Sub(began)))
	return nil
}

// Pause returns the time until the next snapshot, from the age of the solve and the time that the last one took.
func (c Checkpoints) Pause(age, saving time.Duration) time.Duration {
	if c.Interval != 0 {
		return c.Interval
	}
	const workPerSaving = 30
	return max(time.Second, min(age/10, time.Minute), workPerSaving*saving)
}

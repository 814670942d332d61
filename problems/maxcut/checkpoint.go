package maxcut

import (
	"cmp"
	"context"
	"maps"
	"strings"

	"github.com/entrosdp/entrosdp/framework"
)

// saver adds the best cut to the snapshots of the relaxation, and saves the last of them again when the cut improves.
type saver struct {
	framework.Checkpoints
	latest   framework.Snapshot
	later    framework.Snapshot // the records of the tightening and the branching, at the end of their last turns
	searches uint64             // that earlier runs have saved; a search under a time limit draws new numbers after each
}

// keep takes records of a later stage.
func (s *saver) keep(records framework.Snapshot) {
	if s.later == nil {
		s.later = framework.Snapshot{}
	}
	maps.Copy(s.later, records)
}

// relaxationCheckpoints restores the cut, and returns the settings for the relaxation.
func (l *ledger) relaxationCheckpoints() (framework.Checkpoints, error) {
	c := l.saver.Checkpoints
	if c.Save != nil {
		c.Save = func(ctx context.Context, snapshot framework.Snapshot) error {
			l.saver.latest = snapshot
			return l.save(ctx, l.saver.searches)
		}
	}
	l.saver.latest = c.Resume
	if c.Resume == nil {
		return c, nil
	}
	l.saver.later = maps.Clone(c.Resume)
	maps.DeleteFunc(l.saver.later, func(name string, _ []byte) bool {
		return !strings.HasPrefix(name, "tighten.") && !strings.HasPrefix(name, "branch.")
	})
	return c, l.persistCut(&framework.Archive{Snapshot: c.Resume, Restoring: true}, &l.saver.searches)
}

func (l *ledger) persistCut(a *framework.Archive, searches *uint64) error {
	framework.Keep(a, "maxcut.sides", &l.result.Sides)
	framework.Keep(a, "maxcut.cut", &l.result.Cut)
	framework.Keep(a, "maxcut.searches", searches)
	if l.result.Sides != nil && len(l.result.Sides) != l.graph.Given.Dim() {
		return framework.Refusal("the checkpoint is for a graph with another number of vertices")
	}
	return a.Err()
}

func (l *ledger) save(ctx context.Context, searches uint64) error {
	if l.saver.Save == nil || l.saver.latest == nil {
		return nil
	}
	a := &framework.Archive{Snapshot: maps.Clone(l.saver.latest)}
	maps.Copy(a.Snapshot, l.saver.later)
	if err := cmp.Or(l.persistCut(a, &searches), l.graph.Persist(a)); err != nil {
		return err
	}
	return l.saver.Save(context.WithoutCancel(ctx), a.Snapshot)
}

// offerAndSave is offer for the outcome of a search.
func (l *ledger) offerAndSave(ctx context.Context, spins []int8) error {
	if err := l.offer(ctx, spins); err != nil {
		return err
	}
	return l.save(ctx, l.saver.searches+1)
}

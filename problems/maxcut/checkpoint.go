package maxcut

import (
	"cmp"
	"context"
	"maps"

	"github.com/entrosdp/entrosdp/framework"
)

// saver adds the best cut to the snapshots of the relaxation, and saves the last of them again when the cut improves.
type saver struct {
	latest   framework.Snapshot
	searches uint64 // that earlier runs have saved; a search under a time limit draws new numbers after each
}

func (s *solver) persistCut(a *framework.Archive, searches *uint64) error {
	framework.Keep(a, "maxcut.sides", &s.result.Sides)
	framework.Keep(a, "maxcut.cut", &s.result.Cut)
	if framework.Keep(a, "maxcut.searches", searches); s.result.Sides != nil && len(s.result.Sides) != s.n {
		return framework.Refusal("the checkpoint is for a graph with another number of vertices")
	}
	return a.Err()
}

// persistScaling keeps what the numbers of a snapshot refer to. One that lacks these records has the zero scaling.
func (s *scaling) persistScaling(a *framework.Archive) error {
	if _, found := a.Snapshot["maxcut.unit"]; found || !a.Restoring {
		framework.Keep(a, "maxcut.unit", &s.unit)
		framework.Keep(a, "maxcut.ties.from", &s.capping.from)
		framework.Keep(a, "maxcut.ties.to", &s.capping.to)
	}
	return a.Err()
}

// checkpoints restores the cut, and returns the settings for the relaxation.
func (s *solver) checkpoints() (framework.Checkpoints, error) {
	c := s.Checkpoints
	if c.Save != nil {
		c.Save = func(ctx context.Context, snapshot framework.Snapshot) error {
			s.latest = snapshot
			return s.save(ctx, s.searches)
		}
	}
	if s.latest = c.Resume; c.Resume == nil {
		return c, nil
	}
	return c, s.persistCut(&framework.Archive{Snapshot: c.Resume, Restoring: true}, &s.searches)
}

func (s *solver) save(ctx context.Context, searches uint64) error {
	if s.Checkpoints.Save == nil || s.latest == nil {
		return nil
	}
	a := &framework.Archive{Snapshot: maps.Clone(s.latest)}
	if err := cmp.Or(s.persistCut(a, &searches), s.persistScaling(a)); err != nil {
		return err
	}
	return s.Checkpoints.Save(context.WithoutCancel(ctx), a.Snapshot)
}

// secure offers a cut of the search, and saves it.
func (s *solver) secure(ctx context.Context, spins []int8) error {
	if err := s.offer(ctx, spins); err != nil {
		return err
	}
	return s.save(ctx, s.searches+1)
}

// incumbent returns the result's cut as spins of the core.
func (s *solver) incumbent() candidate {
	c := candidate{make([]int8, s.core.Dim()), s.value(s.result.Cut)}
	for i := range c.spins {
		c.spins[i] = 1 - 2*s.result.Sides[s.vertex(i)]
	}
	return c
}

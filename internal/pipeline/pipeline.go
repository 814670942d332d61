// Package pipeline has what the problems share in composing a solve: its defaults, its units, and its stages.
package pipeline

import (
	"cmp"
	"context"

	"github.com/entrosdp/entrosdp/framework"
)

// Pipeline is an optimizer that runs one optimizer for some iterations, then another.
type Pipeline struct {
	First, Second framework.Optimizer
	// Iterations of the first. With 0 it has a brief stage, or none if the start has a factor already.
	Iterations int
	// The brief stage has this many iterations, and this many probes unless the settings fix them.
	BriefIterations, BriefProbes int
}

// Start implements framework.Optimizer.
func (p Pipeline) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	s := &stages{Pipeline: p, run: run, opening: *run, left: cmp.Or(p.Iterations, p.BriefIterations)}
	if s.opening.Settings.Iterations = p.Iterations; p.Iterations == 0 {
		s.opening.Settings.Probes = cmp.Or(run.Settings.Probes, p.BriefProbes)
	}
	return s, s.begin(ctx, p.Iterations == 0 && run.State.Factor.Cols > 0)
}

type stages struct {
	Pipeline
	run     *framework.Run
	opening framework.Run // of the first
	current framework.Iterator
	second  bool // has taken over
	left    int
}

func (s *stages) begin(ctx context.Context, second bool) (err error) {
	if s.second = second; second {
		s.current, err = s.Second.Start(ctx, s.run)
	} else {
		s.current, err = s.First.Start(ctx, &s.opening)
	}
	return err
}

func (s *stages) Step(ctx context.Context) (framework.Progress, error) {
	if !s.second && s.left == 0 {
		if err := s.begin(ctx, true); err != nil {
			return 0, err
		}
	}
	progress, err := s.current.Step(ctx)
	if !s.second {
		if s.left--; progress == framework.Exhausted {
			s.left, progress = 0, framework.Moving
		}
	}
	return progress, err
}

func (s *stages) Persist(ctx context.Context, a *framework.Archive) error {
	second := s.second
	framework.Keep(a, "pipeline.left", &s.left)
	if framework.Keep(a, "pipeline.second", &second); second != s.second {
		if err := s.begin(ctx, second); err != nil {
			return err
		}
	}
	if !second {
		if err := s.opening.Persist(ctx, a); err != nil {
			return err
		}
	}
	current, ok := s.current.(framework.Persistent)
	if !ok {
		return framework.Refusal("an optimizer of this run cannot be checkpointed: its iterator has no method Persist")
	}
	return current.Persist(ctx, a)
}

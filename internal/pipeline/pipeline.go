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
	if p.Iterations == 0 && run.State.Factor.Cols > 0 {
		return p.Second.Start(ctx, run)
	}
	opening := *run
	if opening.Settings.Iterations = p.Iterations; p.Iterations == 0 {
		opening.Settings.Probes = cmp.Or(run.Settings.Probes, p.BriefProbes)
	}
	iterator, err := p.First.Start(ctx, &opening)
	return &stages{current: iterator, run: run, next: p.Second, left: cmp.Or(p.Iterations, p.BriefIterations)}, err
}

type stages struct {
	current framework.Iterator
	run     *framework.Run
	next    framework.Optimizer // nil once it has taken over
	left    int
}

func (p *stages) Step(ctx context.Context) (progress framework.Progress, err error) {
	if p.next != nil && p.left == 0 {
		if p.current, err = p.next.Start(ctx, p.run); err != nil {
			return 0, err
		}
		p.next = nil
	}
	progress, err = p.current.Step(ctx)
	if p.next != nil {
		if p.left--; progress == framework.Exhausted {
			p.left, progress = 0, framework.Moving
		}
	}
	return progress, err
}

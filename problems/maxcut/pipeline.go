package maxcut

import (
	"cmp"
	"context"

	"github.com/entrosdp/entrosdp/framework"
)

// The entropic stage before a refinement is brief: a longer one buys less than the same
// time spent refining. Its sample is half of the narrowest factor, so noise fills the rest.
const (
	briefIterations = 1
	briefProbes     = 8
)

// pipeline is an optimizer that runs one optimizer for some iterations, then another.
type pipeline struct {
	first, second framework.Optimizer
	// iterations of the first; 0 means a brief stage.
	iterations int
}

func (p pipeline) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	if p.iterations == 0 && run.State.Factor.Cols > 0 {
		return p.second.Start(ctx, run)
	}
	opening := *run
	if opening.Settings.Iterations = p.iterations; p.iterations == 0 {
		opening.Settings.Probes = cmp.Or(run.Settings.Probes, briefProbes)
	}
	iterator, err := p.first.Start(ctx, &opening)
	return &pipelineIterator{current: iterator, run: run, next: p.second, left: cmp.Or(p.iterations, briefIterations)}, err
}

type pipelineIterator struct {
	current framework.Iterator
	run     *framework.Run
	next    framework.Optimizer // nil once it has taken over
	left    int
}

func (p *pipelineIterator) Step(ctx context.Context) (progress framework.Progress, err error) {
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

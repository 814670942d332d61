package framework

import "context"

// Optimizer is a way to improve a [State].
type Optimizer interface {
	// Start prepares for one run, beginning from whatever run.State holds.
	// It returns a [Refusal] for a problem that the method does not suit.
	Start(ctx context.Context, run *Run) (Iterator, error)
}

// Refusal is the error of a component that does not suit the problem or settings it was given.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Iterator is an [Optimizer] at work.
type Iterator interface {
	// Step does one iteration. It leaves the run's state usable even when ctx ends.
	Step(ctx context.Context) (Progress, error)
}

// Progress is an iterator's opinion of its latest step.
type Progress int

// The opinions. Assessing costs many products, so the loop waits to be asked.
const (
	Moving    Progress = iota // not worth assessing yet
	Settled                   // worth assessing
	Exhausted                 // further steps will not help
)

package session

import (
	"context"
	"slices"
	"time"
)

// Timeline adds up the time that a run spends in each stage. One goroutine marks the stages.
type Timeline struct {
	Stages  []Span // in the order of their first start
	current int
	since   time.Time
}

// Span is all the time of one stage.
type Span struct {
	Name  string
	Spent time.Duration
}

type timelineKey struct{}

// WithTimeline returns a context under which Stage takes effect, and starts the first stage.
func WithTimeline(ctx context.Context, first string, began time.Time) (context.Context, *Timeline) {
	t := &Timeline{Stages: []Span{{Name: first}}, since: began}
	return context.WithValue(ctx, timelineKey{}, t), t
}

// Stage ends one stage and starts another.
func Stage(ctx context.Context, name string) {
	if t, ok := ctx.Value(timelineKey{}).(*Timeline); ok {
		t.Enter(name)
	}
}

// Enter is Stage for the owner of the timeline.
func (t *Timeline) Enter(name string) {
	now := time.Now()
	t.Stages[t.current].Spent, t.since = t.Stages[t.current].Spent+now.Sub(t.since), now
	if t.current = slices.IndexFunc(t.Stages, func(s Span) bool { return s.Name == name }); t.current < 0 {
		t.current, t.Stages = len(t.Stages), append(t.Stages, Span{Name: name})
	}
}

package session

import (
	"context"
	"sync"
	"time"
)

// Clock is the time on which the processes of one job have last agreed. They must all take the
// same branches, so their deadlines and interrupts take effect only when it is advanced, which they do together.
type Clock struct {
	mutex   sync.Mutex
	now     time.Time
	pending map[*agreed]time.Time // the deadlines that have not passed
	root    *agreed
}

type clockKey struct{}

// agreed is a context that ends at a step of a Clock, and at no other time.
type agreed struct {
	context.Context
	cancel context.CancelCauseFunc
}

// Err tells a deadline from an interrupt, as the contexts of the standard library do.
func (a *agreed) Err() error { return context.Cause(a.Context) }

func newAgreed(parent context.Context) *agreed {
	ctx, cancel := context.WithCancelCause(parent)
	return &agreed{ctx, cancel}
}

// WithClock returns a context that does not end with ctx, but only through the clock.
func WithClock(ctx context.Context, start time.Time) (context.Context, *Clock) {
	c := &Clock{now: start, pending: map[*agreed]time.Time{}}
	c.root = newAgreed(context.WithValue(context.WithoutCancel(ctx), clockKey{}, c))
	return c.root, c
}

// Advance ends the contexts whose deadlines have passed, and all if there was an interrupt.
func (c *Clock) Advance(now time.Time, interrupted bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.now = now
	if interrupted {
		c.root.cancel(context.Canceled)
	}
	for ctx, deadline := range c.pending {
		if !deadline.After(now) {
			ctx.cancel(context.DeadlineExceeded)
			delete(c.pending, ctx)
		}
	}
}

// Now returns the time by which to make decisions.
func Now(ctx context.Context) time.Time {
	c, shared := ctx.Value(clockKey{}).(*Clock)
	if !shared {
		return time.Now()
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.now
}

// WithDeadline is context.WithDeadline by the time of Now.
func WithDeadline(ctx context.Context, deadline time.Time) (context.Context, context.CancelFunc) {
	c, shared := ctx.Value(clockKey{}).(*Clock)
	if !shared {
		return context.WithDeadline(ctx, deadline)
	}
	child := newAgreed(ctx)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.pending[child] = deadline
	return child, func() { child.cancel(context.Canceled) }
}

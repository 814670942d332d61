package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/entrosdp/entrosdp/internal/deadline"
)

// Work without which there is no result at all may pass the time limit by this much.
const overtime = 2 * time.Second

// clock keeps the time of a run.
type clock struct {
	began time.Time
	limit time.Duration // 0 if there is none
	// now is the time by which to make decisions. All processes of a team read the same one.
	now     func() time.Time
	cleanup *cleanup
}

func (c *clock) seconds() float64 { return time.Since(c.began).Seconds() }

// remaining returns what is left of the time limit, or 0 if there is none.
func (c *clock) remaining() time.Duration {
	if c.limit == 0 {
		return 0
	}
	return max(1, c.limit-c.now().Sub(c.began))
}

// within returns a context that ends when the given share of the remaining time has passed.
func (c *clock) within(ctx context.Context, share float64) context.Context {
	ctx, cancel := deadline.Within(ctx, c.now(), c.remaining(), share)
	c.cleanup.add(cancel)
	return ctx
}

// overdue reports whether even the overtime has passed.
func (c *clock) overdue() bool { return c.limit > 0 && time.Since(c.began) > c.limit+overtime }

// await does work that has no partial result and cannot be stopped, and leaves it behind at an interrupt
// or the time limit. T is whatever the work makes.
func await[T any](ctx context.Context, c *clock, doing string, work func() (T, error)) (T, error) {
	var late <-chan time.Time
	if left := c.remaining(); left > 0 {
		late = time.After(left + overtime)
	}
	var made, nothing T
	done := make(chan error, 1)
	go func() {
		var err error
		made, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return made, err
	case <-late:
		return nothing, failure{fmt.Errorf("the time limit passed while %s, so there is no result", doing)}
	case <-ctx.Done():
		return nothing, fmt.Errorf("interrupted while %s", doing)
	}
}

// duration is the value of a flag: it is positive, and a bare number means seconds.
type duration time.Duration

func (d *duration) Type() string { return "duration" }

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	parsed, err := time.ParseDuration(text)
	if err != nil || parsed <= 0 {
		return errors.New("want a positive duration, like 30s or 5m")
	}
	*d = duration(parsed)
	return nil
}

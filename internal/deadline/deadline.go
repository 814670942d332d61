// Package deadline shares out a time limit among the stages of a run.
package deadline

import (
	"context"
	"errors"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Within returns a context that ends when the given share of a time limit has passed. A limit of 0 is none.
func Within(
	ctx context.Context, began time.Time, limit time.Duration, share float64,
) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return ctx, func() {}
	}
	return session.WithDeadline(ctx, began.Add(time.Duration(share*float64(limit))))
}

// ReasonFor names the end of a context.
func ReasonFor(ended context.Context) framework.Reason {
	if errors.Is(ended.Err(), context.DeadlineExceeded) {
		return framework.TimeLimit
	}
	return framework.Interrupted
}

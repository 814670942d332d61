// Package session carries what the components of one solve share: the count of
// products and the memory of blocks that are no longer in use.
package session

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/entrosdp/entrosdp/internal/parallel"
)

type session struct {
	products atomic.Int64
	*spares
}

type spares struct {
	mutex sync.Mutex
	spare [][]float64
}

type key struct{}

func of(ctx context.Context) *session {
	s, _ := ctx.Value(key{}).(*session)
	return s
}

// Begin returns a context with a session, the one that ctx has if any.
// A positive thread count limits the loops run under it.
func Begin(ctx context.Context, threads int) context.Context {
	fresh := of(ctx) == nil
	if fresh {
		ctx = context.WithValue(ctx, key{}, &session{spares: &spares{}})
	}
	if fresh || threads > 0 {
		ctx = parallel.WithThreads(ctx, threads)
	}
	return ctx
}

// Apart returns a context with a count of its own, for products with another matrix than the problem's.
func Apart(ctx context.Context) context.Context {
	ctx = Begin(ctx, 0)
	return context.WithValue(ctx, key{}, &session{spares: of(ctx).spares})
}

// Ended reports the end of ctx to work that answers it with its best result so far, and no error.
func Ended(ctx context.Context) bool { return ctx.Err() != nil }

// Count records operator applications, in columns.
func Count(ctx context.Context, columns int) {
	if s := of(ctx); s != nil {
		s.products.Add(int64(columns))
	}
}

// Products returns the columns counted so far.
func Products(ctx context.Context) int64 {
	if s := of(ctx); s != nil {
		return s.products.Load()
	}
	return 0
}

// Package session carries what the components of one solve share: the count of
// products and the memory of blocks that are no longer in use.
package session

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

type session struct {
	products atomic.Int64
	mutex    sync.Mutex
	spare    [][]float64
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
		ctx = context.WithValue(ctx, key{}, &session{})
	}
	if fresh || threads > 0 {
		ctx = parallel.WithThreads(ctx, threads)
	}
	return ctx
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

// Take returns at least the given number of words, with undefined content.
func Take(ctx context.Context, words int) []float64 {
	s := of(ctx)
	if s == nil {
		return memory.Make[float64](words)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	best := -1
	for i, spare := range s.spare {
		if len(spare) >= words && (best < 0 || len(spare) < len(s.spare[best])) {
			best = i
		}
	}
	if best < 0 {
		return memory.Make[float64](words)
	}
	taken := s.spare[best]
	s.spare = slices.Delete(s.spare, best, best+1)
	return taken
}

// maxSpare keeps a run whose blocks keep growing from holding on to all the old ones.
const maxSpare = 6

// Give hands memory back for a later Take.
func Give(ctx context.Context, words []float64) {
	s := of(ctx)
	if s == nil || len(words) == 0 {
		return
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.spare) == maxSpare {
		s.spare = slices.Delete(s.spare, 0, 1)
	}
	s.spare = append(s.spare, words)
}

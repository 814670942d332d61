package session

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/internal/memory"
)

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

// Package parallel spreads loops over cores without changing their results:
// a loop is cut into chunks by its size alone, and sums are taken in chunk order.
package parallel

import (
	"context"
	"runtime"
)

const (
	// chunkWork is the cost of one chunk, in cache lines touched.
	chunkWork = 8192
	// minChunks is the shortest loop that repays moving its data to another core.
	minChunks = 4
)

type teamKey struct{}

// WithThreads limits the loops run under ctx to the given number of threads; 0 means all cores.
func WithThreads(ctx context.Context, threads int) context.Context {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > cores {
		threads = cores
	}
	return context.WithValue(ctx, teamKey{}, newTeam(threads))
}

var sharedTeam = newTeam(runtime.GOMAXPROCS(0))

func teamOf(ctx context.Context) *team {
	if t, ok := ctx.Value(teamKey{}).(*team); ok {
		return t
	}
	return sharedTeam
}

// Threads returns how many threads a loop under ctx may use.
func Threads(ctx context.Context) int { return teamOf(ctx).threads }

// Grain returns the chunk length for items that touch about work cache lines each.
func Grain(work int) int { return max(1, chunkWork/max(1, work)) }

// For calls body on the consecutive ranges of length grain that cover [0, n).
func For(ctx context.Context, n, grain int, body func(lo, hi int)) {
	chunks := (n + grain - 1) / grain
	run := func(chunk int) { body(chunk*grain, min(n, (chunk+1)*grain)) }
	if chunks < minChunks {
		for chunk := range chunks {
			run(chunk)
		}
		return
	}
	Each(ctx, chunks, run)
}

// Sum is For with the results of body added up.
func Sum(ctx context.Context, n, grain int, body func(lo, hi int) float64) float64 {
	if n <= grain {
		return body(0, n)
	}
	parts := make([]float64, (n+grain-1)/grain)
	For(ctx, n, grain, func(lo, hi int) { parts[lo/grain] = body(lo, hi) })
	total := 0.0
	for _, part := range parts {
		total += part
	}
	return total
}

// Each runs tasks 0 to count-1. Inside another parallel loop it runs them in order.
func Each(ctx context.Context, count int, task func(index int)) {
	t := teamOf(ctx)
	if t.threads > 1 && count > 1 && t.current.Load() == nil {
		ran := t.run(count, task)
		if ran {
			return
		}
	}
	for index := range count {
		task(index)
	}
}

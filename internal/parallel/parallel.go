// Package parallel spreads loops over cores without changing their results:
// a loop is cut into chunks by its size alone, and sums are taken in chunk order.
package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// chunkWork is the cost of one chunk, in cache lines touched.
	chunkWork = 8192
	// minChunks is the shortest loop that repays moving its data to another core.
	minChunks = 4
	// A helper spins between loops, because waking a thread takes longer than a small product.
	helperPatience = 300 * time.Microsecond
)

// team is a set of helper goroutines. They start on demand and end when idle.
type team struct {
	threads int
	current atomic.Pointer[loop]
	present []atomic.Bool
}

type teamKey struct{}

// WithThreads limits the loops run under ctx to the given number of threads; 0 means all cores.
func WithThreads(ctx context.Context, threads int) context.Context {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > cores {
		threads = cores
	}
	return context.WithValue(ctx, teamKey{}, &team{threads: threads, present: make([]atomic.Bool, threads)})
}

var sharedTeam = &team{threads: runtime.GOMAXPROCS(0), present: make([]atomic.Bool, runtime.GOMAXPROCS(0))}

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
	if t := teamOf(ctx); t.threads > 1 && count > 1 && t.current.Load() == nil && t.run(count, task) {
		return
	}
	for index := range count {
		task(index)
	}
}

// loop gives each thread its own run of tasks, so that rows stay in one core's
// cache from product to product. A thread that finishes takes from the others.
type loop struct {
	task    func(index int)
	queues  []queue
	pending atomic.Int64
}

type queue struct {
	next atomic.Int64
	end  int64
	_    [48]byte // one cache line a queue
}

func (l *loop) work(seat int) {
	var done int64
	for offset := range l.queues {
		q := &l.queues[(seat+offset)%len(l.queues)]
		for index := q.next.Add(1) - 1; index < q.end; index = q.next.Add(1) - 1 {
			l.task(int(index))
			done++
		}
	}
	l.pending.Add(-done)
}

// run reports false, having done nothing, if the team is busy.
func (t *team) run(count int, task func(index int)) bool {
	seats := min(t.threads, count)
	l := &loop{task: task, queues: make([]queue, seats)}
	l.pending.Store(int64(count))
	for seat := range seats {
		l.queues[seat].next.Store(int64(seat * count / seats))
		l.queues[seat].end = int64((seat + 1) * count / seats)
	}
	if !t.current.CompareAndSwap(nil, l) {
		return false
	}
	defer t.current.Store(nil)
	for seat := 1; seat < seats; seat++ {
		if !t.present[seat].Load() && t.present[seat].CompareAndSwap(false, true) {
			go t.help(seat)
		}
	}
	l.work(0)
	for spins := 1; l.pending.Load() > 0; spins++ {
		if spins%(1<<16) == 0 {
			runtime.Gosched()
		}
	}
	return true
}

func (t *team) help(seat int) {
	defer t.present[seat].Store(false)
	var last *loop
	for idleSince := time.Now(); time.Since(idleSince) < helperPatience; {
		if l := t.current.Load(); l != nil && l != last {
			l.work(seat)
			last, idleSince = l, time.Now()
		}
	}
}

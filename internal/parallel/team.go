package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// A helper spins between loops, because waking a thread takes longer than a small product.
const helperPatience = 300 * time.Microsecond

// team is a set of helper goroutines. They start on demand and end when idle.
type team struct {
	threads int
	current atomic.Pointer[loop]
	present []atomic.Bool // whether each seat has its helper; seat 0 is the caller's
}

func newTeam(threads int) *team {
	return &team{threads: threads, present: make([]atomic.Bool, threads)}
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

// help works on each loop that appears, and ends when none has for a while.
func (t *team) help(seat int) {
	defer t.present[seat].Store(false)
	var last *loop
	for idleSince := time.Now(); time.Since(idleSince) < helperPatience; {
		if l := t.current.Load(); l != nil && l != last {
			l.work(seat)
			last = l
			idleSince = time.Now()
		}
	}
}

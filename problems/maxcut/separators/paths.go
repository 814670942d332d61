// Package separators finds the inequalities that tighten the relaxation of Max-Cut. Importing it registers them by name.
package separators

import (
	"context"
	"math"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

func init() {
	framework.Separators.Register("cycles", "odd cycles of the graph, by shortest paths from each vertex",
		func(*framework.Options) framework.Separator { return ShortestPaths{} })
}

// ShortestPaths finds odd cycles in the way of Barahona and Mahjoub (1986). Give a step the length (1 + X_e)/2 if it
// is in F, and (1 − X_e)/2 if not. An inequality is then violated by 2·(1 − length of its cycle).
//
// At most one step of a violated cycle takes the longer of its two lengths. So Dijkstra's search from a vertex uses the
// shorter ones, and needs one label for each vertex in place of two. An edge between two branches of its tree closes a
// cycle, and joins F or not so that F is odd. Each search ends when its effort is spent, and searches are independent.
type ShortestPaths struct{}

// sourcesPerChunk is the number of searches that a thread takes at a time.
const sourcesPerChunk = 128

// Separate implements [framework.Separator].
func (ShortestPaths) Separate(ctx context.Context, task framework.SeparationTask) (framework.Cycles, error) {
	n := len(task.X.Start) - 1
	if n < 0 || !(task.Least >= 0) || task.Effort < 1 || task.Reach < 1 || task.Round < 0 {
		return framework.Cycles{}, framework.Refusal("separation needs the rows of X, some reach and effort, and no negative number")
	}
	found := make([]framework.Cycles, (n+sourcesPerChunk-1)/sourcesPerChunk)
	// A long cycle has many vertices, so a long reach needs few sources. The golden ratio spreads them over the rounds.
	stride := (task.Reach + task.Effort - 1) / task.Effort
	_, phase := math.Modf(float64(task.Round) * math.Phi)
	offset := int(phase * float64(stride))
	searches := searchPool{task: task}
	parallel.For(ctx, n, sourcesPerChunk, func(lo, hi int) {
		if session.Ended(ctx) {
			return
		}
		s := searches.take()
		defer searches.give(s)
		for source := lo + (offset+stride-lo%stride)%stride; source < hi; source += stride {
			s.from(int32(source), &found[lo/sourcesPerChunk])
		}
	})
	return concatenate(found), nil
}

// searchPool keeps one search for each thread, since a search has a label for every vertex.
type searchPool struct {
	task  framework.SeparationTask
	mutex sync.Mutex
	idle  []*search
}

func (p *searchPool) take() *search {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle) == 0 {
		return newSearch(p.task)
	}
	s := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return s
}

func (p *searchPool) give(s *search) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, s)
}

func concatenate(lists []framework.Cycles) framework.Cycles {
	cycles, steps := 0, 0
	for _, list := range lists {
		cycles += list.Len()
		steps += len(list.Vertex)
	}
	all := framework.Cycles{End: make([]int, 0, cycles), Vertex: make([]int32, 0, steps), InF: make([]bool, 0, steps)}
	for _, list := range lists {
		for c := range list.Len() {
			all.Add(list.At(c))
		}
	}
	return all
}

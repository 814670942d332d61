package tighten

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// step is twice the number of an edge, plus one if it is in F.
type step = int32

// pool is the inequalities in use, with their multipliers.
type pool struct {
	start      []int // cycle c has the steps from start[c] to start[c+1] − 1, in the order of its walk
	steps      []step
	origin     []int32 // the vertex at which each walk starts
	multiplier []float32
	penalty    []float32
}

func (p *pool) len() int { return len(p.multiplier) }

func (p *pool) stepsOf(c int) []step { return p.steps[p.start[c]:p.start[c+1]] }

// translate sets the steps of a cycle from its vertices, and says what is wrong with it, if anything.
func (g *edges) translate(steps []step, vertices []int32, inF []bool) error {
	odd := false
	for k, from := range vertices {
		to := vertices[(k+1)%len(vertices)]
		edge := g.between(from, to)
		if edge < 0 {
			return fmt.Errorf("its step %d is no edge of the graph", k+1)
		}
		steps[k] = 2 * edge
		if inF[k] {
			steps[k]++
			odd = !odd
		}
	}
	if !odd {
		return errEvenF
	}
	return nil
}

// keyOf is a hash that does not depend on the order of the steps. Two cycles that collide only cost one inequality.
func keyOf(steps []step) uint64 {
	key := uint64(0)
	for _, s := range steps {
		x := uint64(s+1) * 0x9e3779b97f4a7c15
		x = (x ^ x>>32) * 0xbf58476d1ce4e5b9
		key += x ^ x>>29
	}
	return key | 1
}

// keySet is a hash table with open addressing. Go's map takes several times as long on millions of keys.
type keySet []uint64

func newKeySet(capacity int) keySet { return make(keySet, 2<<bits.Len(uint(capacity))) }

// add reports whether the key, which is not 0, is new.
func (s keySet) add(key uint64) bool {
	for at := int(key >> 33); ; at++ {
		switch slot := &s[at&(len(s)-1)]; *slot {
		case key:
			return false
		case 0:
			*slot = key
			return true
		}
	}
}

// renew drops the cycles whose multiplier is 0, and adds the found ones that are new. It returns how many those are.
func (p *pool) renew(ctx context.Context, g *edges, found framework.Cycles, penalty func([]step) float32) (added int, err error) {
	steps, err := g.translateAll(ctx, found)
	if err != nil {
		return 0, err
	}
	// The lists are compacted in place, apart from the starts.
	old := *p
	*p = pool{
		start:      append(make([]int, 0, old.len()+found.Len()+1), 0),
		steps:      old.steps[:0],
		origin:     old.origin[:0],
		multiplier: old.multiplier[:0],
		penalty:    old.penalty[:0],
	}
	present := newKeySet(old.len() + found.Len())
	for c, multiplier := range old.multiplier {
		if multiplier > 0 {
			present.add(keyOf(old.stepsOf(c)))
			p.add(old.stepsOf(c), old.origin[c], multiplier, old.penalty[c])
		}
	}
	start := 0
	for _, end := range found.End {
		cycle := steps[start:end]
		if present.add(keyOf(cycle)) {
			p.add(cycle, found.Vertex[start], 0, penalty(cycle))
			added++
		}
		start = end
	}
	return added, nil
}

func (p *pool) add(steps []step, origin int32, multiplier, penalty float32) {
	p.steps = append(p.steps, steps...)
	p.start = append(p.start, len(p.steps))
	p.origin = append(p.origin, origin)
	p.multiplier = append(p.multiplier, multiplier)
	p.penalty = append(p.penalty, penalty)
}

// translateAll returns the steps of all cycles, or an error about the first that is no odd cycle of the graph.
func (g *edges) translateAll(ctx context.Context, cycles framework.Cycles) ([]step, error) {
	start := 0
	for c, end := range cycles.End {
		if end <= start || end > min(len(cycles.Vertex), len(cycles.InF)) {
			return nil, fmt.Errorf("cycle %d has no steps, or more than are listed", c+1)
		}
		start = end
	}
	const grain = 1024
	steps := make([]step, start)
	errs := make([]error, cycles.Len()/grain+1)
	parallel.For(ctx, cycles.Len(), grain, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			vertices, inF := cycles.At(c)
			if err := g.translate(steps[cycles.End[c]-len(vertices):], vertices, inF); err != nil {
				errs[lo/grain] = fmt.Errorf("cycle %d: %w", c+1, err)
				return
			}
		}
	})
	return steps, cmp.Or(errs...)
}

// signed returns x for a step that is not in F, and −x for one that is, without a branch.
func signed(x float32, s step) float32 {
	return math.Float32frombits(math.Float32bits(x) ^ uint32(s)<<31)
}

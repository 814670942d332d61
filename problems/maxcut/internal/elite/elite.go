// Package elite keeps the heaviest distinct cuts of those that it is offered. A cut and its mirror image are one.
package elite

import (
	"cmp"
	"container/heap"
	"hash/maphash"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// Member is a cut, with its first vertex on side 0.
type Member struct {
	Sides  []int8
	Weight float64

	key      uint64
	expanded bool // its neighbours have been offered
}

// Set has up to a given number of members.
type Set struct {
	size    int
	members lightestFirst
	keys    map[uint64]bool
	seed    maphash.Seed
	scratch []int8
}

// New returns an empty set.
func New(size int) *Set { return &Set{size: size, keys: map[uint64]bool{}, seed: maphash.MakeSeed()} }

// Size returns the most members.
func (s *Set) Size() int { return s.size }

// Floor returns the weight that a cut must exceed to get in.
func (s *Set) Floor() float64 {
	if len(s.members) < s.size {
		return math.Inf(-1)
	}
	return s.members[0].Weight
}

// Offer keeps a copy of a cut if it is new and heavy enough.
func (s *Set) Offer(sides []int8, weight float64) {
	if !(weight > s.Floor()) {
		return
	}
	s.scratch = append(s.scratch[:0], sides...)
	for i := range s.scratch {
		s.scratch[i] ^= sides[0]
	}
	key := maphash.Bytes(s.seed, memory.View[uint8](s.scratch))
	if s.keys[key] {
		return
	}
	s.keys[key] = true
	heap.Push(&s.members, &Member{Sides: slices.Clone(s.scratch), Weight: weight, key: key})
	if len(s.members) > s.size {
		delete(s.keys, heap.Pop(&s.members).(*Member).key)
	}
}

// Best returns the members, heaviest first.
func (s *Set) Best() []*Member {
	return slices.SortedStableFunc(slices.Values(s.members), func(a, b *Member) int { return cmp.Compare(b.Weight, a.Weight) })
}

// Same reports whether two cuts are equal, or mirror images.
func Same(a, b []int8) bool {
	return slices.EqualFunc(a, b, func(x, y int8) bool { return x^a[0] == y^b[0] })
}

// mostGenerations keeps a poor first cut from turning AddNeighbours into a slow search.
const mostGenerations = 32

// AddNeighbours offers the cuts that differ from a member in one vertex, and then does so for those that got in.
func (s *Set) AddNeighbours(rows framework.SparseRows) {
	for range mostGenerations {
		for _, member := range s.Best() {
			if !member.expanded && s.keys[member.key] {
				member.expanded = true
				s.offerFlips(rows, slices.Clone(member.Sides), member.Weight)
			}
		}
	}
}

func (s *Set) offerFlips(rows framework.SparseRows, sides []int8, weight float64) {
	for v := range sides {
		gain := 0.0
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			if other := int(rows.Column[e]); other != v {
				gain += rows.Value[e] * float64(1-2*(sides[v]^sides[other]))
			}
		}
		sides[v] ^= 1
		s.Offer(sides, weight+gain)
		sides[v] ^= 1
	}
}

// lightestFirst is a [heap.Interface].
type lightestFirst []*Member

func (h *lightestFirst) Len() int           { return len(*h) }
func (h *lightestFirst) Less(i, j int) bool { return (*h)[i].Weight < (*h)[j].Weight }
func (h *lightestFirst) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *lightestFirst) Push(member any)    { *h = append(*h, member.(*Member)) }

func (h *lightestFirst) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

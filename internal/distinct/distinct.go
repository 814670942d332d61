// Package distinct numbers the keys that occur in a list, in memory that follows its length and not their size.
package distinct

import (
	"math/bits"
	"slices"
)

// Set takes keys that are not negative. After Sort it tells their places.
type Set struct {
	least int32
	// A bit for each key stays in the cache, where a table of places would not. Keys far apart are only listed.
	groups []group
	keys   []int32
}

// group is 64 keys in a row.
type group struct {
	occurs uint64 // a bit for each
	before int32  // the number of keys that occur in earlier groups; Sort sets it
}

// New makes room for about count keys from least to most.
func New(least, most int32, count int) *Set {
	if int(most-least) > 64*count {
		return &Set{}
	}
	return &Set{least: least, groups: make([]group, (most-least)/64+1)}
}

// Of returns the keys of a list in order, each once, and a way to find their places.
func Of(keys []int32) (sorted []int32, place func(int32) int32) {
	s := &Set{}
	if len(keys) > 0 {
		s = New(slices.Min(keys), slices.Max(keys), len(keys))
	}
	for _, key := range keys {
		s.Add(key)
	}
	return s.Sort(), s.Place
}

// Add takes a key, which may be a repeat.
func (s *Set) Add(key int32) {
	if s.groups == nil {
		s.keys = append(s.keys, key)
		return
	}
	key -= s.least
	s.groups[key>>6].occurs |= 1 << (key & 63)
}

// Sort ends the adding, and returns the keys in order, each once.
func (s *Set) Sort() []int32 {
	slices.Sort(s.keys)
	s.keys = slices.Clone(slices.Compact(s.keys))
	for g := range s.groups {
		s.groups[g].before = int32(len(s.keys))
		for rest := s.groups[g].occurs; rest != 0; rest &= rest - 1 {
			s.keys = append(s.keys, s.least+int32(64*g+bits.TrailingZeros64(rest)))
		}
	}
	return s.keys
}

// Place returns the index of a key among the sorted ones.
func (s *Set) Place(key int32) int32 {
	if s.groups == nil {
		place, _ := slices.BinarySearch(s.keys, key)
		return int32(place)
	}
	key -= s.least
	g := s.groups[key>>6]
	lower := g.occurs & (1<<(key&63) - 1)
	return g.before + int32(bits.OnesCount64(lower))
}

// Package disjoint keeps sets of the numbers from 0 to n − 1, each known by its lowest member.
//
// It is union–find with path halving. No parent is greater than its child, so each root is the lowest of its set,
// whatever the order of the joins.
package disjoint

// Sets holds a parent for each number.
type Sets []int32

// New returns n sets of one member each.
func New(n int) Sets {
	s := make(Sets, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Find returns the lowest member of the set of i.
func (s Sets) Find(i int32) int32 {
	for ; s[i] != i; i = s[i] {
		s[i] = s[s[i]]
	}
	return i
}

// Join unites the sets of i and j.
func (s Sets) Join(i, j int32) {
	i, j = s.Find(i), s.Find(j)
	s[max(i, j)] = min(i, j)
}

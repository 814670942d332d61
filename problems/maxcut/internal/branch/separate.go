package branch

import (
	"cmp"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
)

// This file looks for violated inequalities. A pair of vertices is completed to its best triangle. Longer sums grow
// from those in use, by a local search that swaps one term at a time, much as in BiqBin (Gusmeroli and others, 2022).

// These are for each vertex, in one round.
const (
	pairsTried, searchesTried     = 10, 4
	mostTriangles, mostLongerSums = 3, 1
)

const leastViolation = 0.035

type separator struct {
	collector
	n, stride int
	// x is V·Vᵀ with NaN on the diagonal, which keeps a vertex from being chosen twice.
	x, transposed []float32
	random        *blocks.Stream
	starts        []int32 // of the terms of each inequality in use
	found         []candidate
	foundTerms    []kernel.Term
}

type candidate struct {
	violation  float32
	start, end int32
}

// correlate forms X.
func (s *separator) correlate(r *relaxation) {
	s.n, s.stride = r.n, (r.n+kernel.EntryLanes-1)&^(kernel.EntryLanes-1)
	s.x, s.transposed = sized(s.x, r.n*s.stride), sized(s.transposed, r.rank*s.stride)
	clear(s.x)
	clear(s.transposed)
	for i := range r.n {
		for c, entry := range r.row(r.v, i) {
			s.transposed[c*s.stride+i] = entry
		}
	}
	kernel.AddProduct(kernel.MatrixOf(s.x, r.n, s.stride), 1, kernel.MatrixOf(r.v, r.n, r.rank), kernel.MatrixOf(s.transposed, r.rank, s.stride))
	for i := range r.n {
		s.x[i*s.stride+i] = float32(math.NaN())
	}
}

// renew drops the inequalities that have no multiplier, and adds the most violated of those that it finds.
func (s *separator) renew(r *relaxation, random *blocks.Stream) {
	s.random = random
	s.correlate(r)
	s.reset(len(r.sums) + (mostTriangles+mostLongerSums)*r.n)
	s.starts = s.starts[:0]
	start := int32(0)
	for c, terms := range r.all {
		sum := r.sums[c]
		if sum.Multiplier > 0 {
			s.add(terms, sum.Multiplier)
			s.starts = append(s.starts, start, start+sum.Terms)
		}
		start += sum.Terms
	}
	for k := range pairsTried * r.n {
		s.completePair(s.drawPair(r, k))
	}
	s.admit(mostTriangles * r.n)
	for k := 0; k < searchesTried*r.n && len(s.starts) > 0; k++ {
		s.searchFrom(s.drawInUse(r))
	}
	s.admit(mostLongerSums * r.n)
	s.copyTo(&r.pool)
}

func (s *separator) drawInUse(r *relaxation) []kernel.Term {
	k := 2 * s.random.IntN(len(s.starts)/2)
	return r.terms[s.starts[k]:s.starts[k+1]]
}

// drawPair takes turns between an edge and two vertices of an inequality in use. In a sparse graph the triangles of
// such pairs build up the long cycles.
func (s *separator) drawPair(r *relaxation, turn int) (a, b int32) {
	if turn%2 == 0 && len(s.starts) > 0 {
		terms := s.drawInUse(r)
		first := s.random.IntN(len(terms))
		return terms[first].Row, terms[(first+1+s.random.IntN(len(terms)-1))%len(terms)].Row
	}
	i := s.random.IntN(r.n)
	if degree := r.matrix.Start[i+1] - r.matrix.Start[i]; degree > 0 {
		return int32(i), r.matrix.Column[r.matrix.Start[i]+s.random.IntN(degree)]
	}
	return int32(i), int32(i)
}

func (s *separator) completePair(a, b int32) {
	if a == b {
		return
	}
	for _, sign := range [...]float32{1, -1} {
		terms := [3]kernel.Term{{Row: a, Sign: 1}, {Row: b, Sign: sign}}
		square := 2 + 2*sign*s.x[int(a)*s.stride+int(b)]
		// With a sum this long or this short, no third vector of unit length gives much of a violation.
		if square < 0.002 || square > 3.9 {
			continue
		}
		var change float32
		terms[2], change = s.bestTerm(terms[:2])
		s.offer(terms[:], square+change)
	}
}

// bestTerm returns the one that shortens a sum most, and what it adds to the square of the length.
func (s *separator) bestTerm(terms []kernel.Term) (best kernel.Term, change float32) {
	column, magnitude := kernel.LargestEntry(s.x, s.stride, terms)
	if magnitude == 0 {
		return terms[0], float32(math.Inf(1))
	}
	sign := float32(math.Copysign(1, -float64(s.overlap(terms, column))))
	return kernel.Term{Row: column, Sign: sign}, 1 - 2*magnitude
}

// overlap returns the inner product of a sum with the vector of a vertex.
func (s *separator) overlap(terms []kernel.Term, vertex int32) (sum float32) {
	row := s.x[int(vertex)*s.stride:][:s.stride]
	for _, t := range terms {
		sum += t.Sign * row[t.Row]
	}
	return sum
}

// tangent returns the mean square of the part of a sum that lies across each of its vectors, if its length is 1.
// The curvature of its penalty is in proportion to that.
func (s *separator) tangent(terms []kernel.Term) float64 {
	sum := float32(0)
	for _, t := range terms {
		row, overlap := s.x[int(t.Row)*s.stride:][:s.stride], float32(0)
		row[t.Row] = 1
		for _, other := range terms {
			overlap += other.Sign * row[other.Row]
		}
		sum += max(0, 1-overlap*overlap)
	}
	return float64(sum) / float64(len(terms))
}

// searchFrom changes one term of an inequality at random, or adds two, and then swaps terms for better ones.
func (s *separator) searchFrom(seed []kernel.Term) {
	var room [longestSum]kernel.Term
	terms, square := room[:0], float32(0)
	length, skipped := len(seed), s.random.IntN(len(seed))
	if length == 3 || length < longestSum && s.random.IntN(2) == 0 {
		length, skipped = length+2, -1
	}
	include := func(t kernel.Term) {
		if overlap := s.overlap(terms, t.Row); !math.IsNaN(float64(overlap)) {
			square += 1 + 2*t.Sign*overlap
			terms = append(terms, t)
		}
	}
	for k, t := range seed {
		if k != skipped {
			include(t)
		}
	}
	if length >= s.n {
		return
	}
	for len(terms) < length {
		include(kernel.Term{Row: int32(s.random.IntN(s.n)), Sign: float32(2*s.random.IntN(2) - 1)})
	}
	// The terms take turns in the last place. The one that was drawn last has its turn last, or it would just be undone.
	for turn, quiet := 0, 0; quiet < length && turn < 4*length; turn++ {
		last := length - 1
		other := last - 1 - turn%last
		terms[other], terms[last] = terms[last], terms[other]
		current := 1 + 2*terms[last].Sign*s.overlap(terms[:last], terms[last].Row)
		quiet++
		if best, change := s.bestTerm(terms[:last]); change < current-1e-3 {
			terms[last] = best
			square += change - current
			quiet = 1
		}
	}
	s.offer(terms, square)
}

func (s *separator) offer(terms []kernel.Term, square float32) {
	if 1-square > leastViolation && !s.has(terms) {
		start := int32(len(s.foundTerms))
		s.foundTerms = append(s.foundTerms, terms...)
		s.found = append(s.found, candidate{1 - square, start, int32(len(s.foundTerms))})
	}
}

// admit takes the most violated candidates, and forgets the rest.
func (s *separator) admit(most int) {
	if len(s.found) > most {
		slices.SortFunc(s.found, func(a, b candidate) int { return cmp.Compare(b.violation, a.violation) })
	}
	for _, c := range s.found {
		if most > 0 && s.add(s.foundTerms[c.start:c.end], 0) {
			most--
		}
	}
	s.found, s.foundTerms = s.found[:0], s.foundTerms[:0]
}

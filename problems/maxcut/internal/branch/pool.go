package branch

import (
	"slices"

	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// longestSum is the most terms of an inequality.
const longestSum = 11

// pool is the inequalities in use. Each says that an odd number of vectors, with signs, add up to a length of at least 1.
// Three terms give the triangle inequalities, five the pentagonal ones, and so on.
type pool struct {
	sums  []kernel.Sum
	terms []kernel.Term
}

// all yields the index of each inequality, with its terms.
func (p *pool) all(yield func(int, []kernel.Term) bool) {
	rest := p.terms
	for c, sum := range p.sums {
		if !yield(c, rest[:sum.Terms]) {
			return
		}
		rest = rest[sum.Terms:]
	}
}

// vertexOf returns a term as a proof names it.
func vertexOf(t kernel.Term) int32 { return (t.Row + 1) * int32(t.Sign) }

func termOf(vertex int32) kernel.Term {
	if vertex < 0 {
		return kernel.Term{Row: -vertex - 1, Sign: -1}
	}
	return kernel.Term{Row: vertex - 1, Sign: 1}
}

// keyOf is a hash that depends neither on the order of the terms nor on a change of all signs.
func keyOf(terms []kernel.Term) uint32 {
	sum := int32(0)
	for _, t := range terms {
		x := uint64(t.Row+1) * 0x9e3779b97f4a7c15
		x = (x ^ x>>32) * 0xbf58476d1ce4e5b9
		sum += int32(x>>32) * int32(t.Sign)
	}
	return uint32(max(sum, -sum)) | 1<<31
}

// collector gathers inequalities, each once, into a pool that is ordered by their lengths. That order lets the
// processor predict the loops of the kernel.
type collector struct {
	byLength [longestSum/2 + 1]pool
	// slots is a hash table with open addressing.
	slots []slot
}

type slot struct {
	key           uint32
	length, place int32
}

func (c *collector) reset(capacity int) {
	for i := range c.byLength {
		c.byLength[i] = pool{c.byLength[i].sums[:0], c.byLength[i].terms[:0]}
	}
	size := 64
	for size < 2*capacity {
		size *= 2
	}
	c.slots = slices.Grow(c.slots[:0], size)[:size]
	clear(c.slots)
}

func (c *collector) find(key uint32) *slot {
	for at := int(key); ; at++ {
		if s := &c.slots[at&(len(c.slots)-1)]; s.key == key || s.key == 0 {
			return s
		}
	}
}

func (c *collector) has(terms []kernel.Term) bool { return c.find(keyOf(terms)).key != 0 }

// add reports whether the inequality is new. If it is not, the multipliers add up.
func (c *collector) add(terms []kernel.Term, multiplier float32) bool {
	key := keyOf(terms)
	s := c.find(key)
	if s.key != 0 {
		c.byLength[s.length/2].sums[s.place].Multiplier += multiplier
		return false
	}
	p := &c.byLength[len(terms)/2]
	*s = slot{key, int32(len(terms)), int32(len(p.sums))}
	p.sums = append(p.sums, kernel.Sum{Terms: s.length, Multiplier: multiplier})
	p.terms = append(p.terms, terms...)
	return true
}

func (c *collector) copyTo(p *pool) {
	p.sums, p.terms = p.sums[:0], p.terms[:0]
	for _, own := range c.byLength {
		p.sums = append(p.sums, own.sums...)
		p.terms = append(p.terms, own.terms...)
	}
}

// contracted appends the terms of an inequality after a decision, less those that cancel.
func contracted(terms []kernel.Term, vertices []int32, decision proof.Decision) []kernel.Term {
	for _, vertex := range vertices {
		if at := slices.Index(terms, termOf(-decision.Apply(vertex))); at >= 0 {
			terms = slices.Delete(terms, at, at+1)
		} else {
			terms = append(terms, termOf(decision.Apply(vertex)))
		}
	}
	return terms
}

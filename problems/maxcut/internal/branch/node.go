package branch

import (
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// node is an open subproblem. Its fields are exported for checkpoints and peers.
type node struct {
	Part int // from 0
	Path []proof.Decision
	// Bound is certified by the Leaf, which is the node's own or an ancestor's.
	Bound float64
	Leaf  *proof.Leaf
	// Start is nil at first for a root. It is shared with the sibling, and is never changed.
	Start *warmStart
	// Progress is that of a node that was paused, whose Start is then its own.
	Progress progress
}

// warmStart is the state of a relaxation.
type warmStart struct {
	V       []float32
	Caution []float64
	// Inequalities is as in a leaf, with the bits of a float32 for each γ, which is in the Unit.
	Inequalities []int32
	Unit         float64
}

func (s *warmStart) rank() int { return len(s.V) / len(s.Caution) }

// bytes is about the memory that the node would hold alone.
func (n *node) bytes() int64 {
	words := 40 + 2*len(n.Path)
	if n.Start != nil {
		words += len(n.Start.V) + 2*len(n.Start.Caution) + len(n.Start.Inequalities)
	}
	if n.Leaf != nil {
		words += len(n.Leaf.Inequalities) + 2*len(n.Leaf.Multipliers)
	}
	return 4 * int64(words)
}

func (r *relaxation) save() *warmStart {
	start := &warmStart{V: slices.Clone(r.v), Caution: slices.Clone(r.caution), Unit: r.unit}
	list := make([]int32, 0, len(r.terms)+2*len(r.sums))
	for c, terms := range r.all {
		if sum := r.sums[c]; sum.Multiplier > 0 {
			list = append(list, int32(math.Float32bits(sum.Multiplier)))
			for _, t := range terms {
				list = append(list, vertexOf(t))
			}
			list = append(list, 0)
		}
	}
	start.Inequalities = list
	return start
}

// noDecision changes no vertex.
var noDecision = proof.Decision{math.MaxInt32, 1}

// restore goes on from a state, after a decision.
func (r *relaxation) restore(start *warmStart, decision proof.Decision, c *collector) {
	clear(r.v)
	rank := start.rank()
	for i, caution := range start.Caution {
		t := termOf(decision.Apply(int32(i + 1)))
		kernel.Combine(float64(t.Sign), start.V[i*rank:][:min(rank, r.rank)], 1, r.row(r.v, int(t.Row)))
		r.caution[t.Row] = caution
	}
	copy(r.ahead, r.v)
	c.reset(len(start.Inequalities) / 5)
	var room [longestSum]kernel.Term
	for bits, vertices := range inequalitiesOf(start.Inequalities) {
		if terms := contracted(room[:0], vertices, decision); hasThreeVertices(terms) {
			c.add(terms, math.Float32frombits(uint32(bits))*float32(start.Unit/r.unit))
		}
	}
	c.copyTo(&r.pool)
}

// hasThreeVertices is false for an inequality that any unit vectors meet.
func hasThreeVertices(terms []kernel.Term) bool {
	second := terms[0].Row // until another is met
	for _, t := range terms[1:] {
		if t.Row != terms[0].Row && t.Row != second {
			if second != terms[0].Row {
				return true
			}
			second = t.Row
		}
	}
	return false
}

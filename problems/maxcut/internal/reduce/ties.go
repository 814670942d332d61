package reduce

import (
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/disjoint"
)

// A tie is a negative edge so heavy that its two ends all but coincide, in the best cut and in the best X.
// Its weight adds nothing to the optimum, and would set the scale of every iteration and every rounding error.
//
// So the core has a lighter edge in its place, of weight −c. That only raises the value of each X, and a
// bound on the core holds for the given graph. An X or a cut of the core is made one of the given graph, of
// the same value, by giving all the vertices of a tied group one vector.
//
// Take a group of s vertices, whose other edges have the absolute weight F. Pulling its vectors apart by δ gains
// at most F·δ/2, and costs at least c·δ²/(4·(s − 1)). So the core's optimum is higher by at most F²·(s − 1)/(4·c).

// Capping says which edges are ties, and what they weigh in the core. Its zero value means none.
type Capping struct {
	From float64 // an edge of this weight or less is a tie
	To   float64 // −c
}

func (c Capping) isTie(weight float64) bool { return c.From < 0 && weight <= c.From }

const (
	// Ties are looked for only if all edges together outweigh the positive ones by this factor.
	tiedImbalance = 20
	// The thresholds that are tried rise by this factor, from the heaviest positive edge on.
	thresholdStep = 16
	thresholds    = 10
)

// StiffestGap is a gap for which capping loses less than the rounding errors of the capped weight do.
const StiffestGap = 1e-7

// MayHaveTies is false for a graph that is never capped.
func (w Weights) MayHaveTies() bool { return w.Positive > 0 && w.Absolute >= tiedImbalance*w.Positive }

// chooseCapping returns the lowest threshold at which capping costs about a quarter of the gap at most.
// A vertex of degree 0 is not in the core.
func chooseCapping(rows framework.SparseRows, degree []int32, w Weights, gap float64) Capping {
	if !w.MayHaveTies() {
		return Capping{}
	}
	threshold := w.largestPositive
	for range thresholds {
		threshold *= thresholdStep
		if threshold > w.Largest {
			break
		}
		c := Capping{From: -threshold}
		needed := max(w.largestPositive, c.weightNeeded(rows, degree, w.Positive, gap))
		// A power of two keeps whole weights whole.
		_, exponent := math.Frexp(needed)
		c.To = -math.Ldexp(1, exponent)
		if needed < threshold && c.To > c.From {
			return c
		}
	}
	return Capping{}
}

// weightNeeded returns the c at which the loss is a quarter of the gap, if the optimum is a quarter of the
// positive weight. It is also over twice each F, so that no best cut of the core parts a group.
func (c Capping) weightNeeded(rows framework.SparseRows, degree []int32, positive, gap float64) float64 {
	groups := c.groups(rows, degree)
	force := make([]float64, len(degree))
	joined := make([]float64, len(degree))
	for v := range int32(len(degree)) {
		group := groups.Find(v)
		if group != v {
			joined[group]++
		}
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			other := rows.Column[e]
			if other != v && degree[other] > 0 && !c.isTie(rows.Value[e]) {
				force[group] += math.Abs(rows.Value[e])
			}
		}
	}
	loss, strongest := 0.0, 0.0
	for group, count := range joined {
		if count > 0 {
			loss += force[group] / positive * force[group] * count
			strongest = max(strongest, force[group])
		}
	}
	return min(max(4*loss/gap, 2*strongest), math.MaxFloat64)
}

// eachTie visits each tie of the core once.
func (c Capping) eachTie(rows framework.SparseRows, degree []int32, visit func(v, other int32, weight float64)) {
	if c.From == 0 {
		return
	}
	for v := range int32(len(degree)) {
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			other := rows.Column[e]
			if other < v && degree[v] > 0 && degree[other] > 0 && c.isTie(rows.Value[e]) {
				visit(v, other, rows.Value[e])
			}
		}
	}
}

func (c Capping) groups(rows framework.SparseRows, degree []int32) disjoint.Sets {
	groups := disjoint.New(len(degree))
	c.eachTie(rows, degree, func(v, other int32, _ float64) { groups.Join(v, other) })
	return groups
}

// Excess is the part of a tie's weight that the core leaves out.
type Excess struct {
	Vertex, Other int32
	Weight        float64 // positive
}

// TiedGroups lists, for each vertex of the core that follows another, that leader.
type TiedGroups []follower

type follower struct{ vertex, leader int }

// findTies records what the core leaves out of each tie, and which of its vertices go together.
func (g *Graph) findTies(degree []int32) {
	g.Capping.eachTie(g.Rows, degree, func(v, other int32, weight float64) {
		g.Excesses = append(g.Excesses, Excess{v, other, g.Capping.To - weight})
	})
	if g.Excesses == nil {
		return
	}
	groups := g.Capping.groups(g.Rows, degree)
	leaders := map[int32]int{}
	for i, v := range g.Kept {
		group := groups.Find(v)
		if leader, found := leaders[group]; found {
			g.Tied = append(g.Tied, follower{i, leader})
		} else {
			leaders[group] = i
		}
	}
}

// Joined returns a copy of the factor in which each group has one vector, or the factor itself if there are no groups.
func (groups TiedGroups) Joined(factor framework.Block) framework.Block {
	if groups == nil {
		return factor
	}
	factor = factor.Clone()
	for _, f := range groups {
		to := blocks.Range(factor, f.vertex, f.vertex+1)
		from := blocks.Range(factor, f.leader, f.leader+1)
		copy(to.Float32, from.Float32)
		copy(to.Float64, from.Float64)
	}
	return factor
}

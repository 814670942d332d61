package maxcut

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

// capping says which edges are ties, and what they weigh in the core. Its zero value means none.
type capping struct {
	from float64 // an edge of this weight or less is a tie
	to   float64 // −c
}

func (c capping) ties(weight float64) bool { return c.from < 0 && weight <= c.from }

const (
	// Ties are looked for only if all edges together outweigh the positive ones by this factor.
	tiedImbalance = 20
	// The thresholds that are tried rise by this factor, from the heaviest positive edge on.
	thresholdStep = 16
	thresholds    = 10
	// Ties that are capped for this gap lose less than the rounding errors of their own weight do.
	stiffestGap = 1e-7
)

// chooseCapping returns the lowest threshold at which capping costs about a quarter of the gap at most.
// A vertex of degree 0 is not in the core.
func chooseCapping(rows framework.SparseRows, degree []int32, w weights, gap float64) capping {
	if w.positive == 0 || w.absolute < tiedImbalance*w.positive {
		return capping{}
	}
	threshold := w.largestPositive
	for range thresholds {
		threshold *= thresholdStep
		if threshold > w.largest {
			break
		}
		c := capping{from: -threshold}
		needed := max(w.largestPositive, c.weightNeeded(rows, degree, w.positive, gap))
		// A power of two keeps whole weights whole.
		_, exponent := math.Frexp(needed)
		c.to = -math.Ldexp(1, exponent)
		if needed < threshold && c.to > c.from {
			return c
		}
	}
	return capping{}
}

// weightNeeded returns the c at which the loss is a quarter of the gap, if the optimum is a quarter of the
// positive weight. It is also over twice each F, so that no best cut of the core parts a group.
func (c capping) weightNeeded(rows framework.SparseRows, degree []int32, positive, gap float64) float64 {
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
			if other != v && degree[other] > 0 && !c.ties(rows.Value[e]) {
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
func (c capping) eachTie(rows framework.SparseRows, degree []int32, visit func(v, other int32, weight float64)) {
	if c.from == 0 {
		return
	}
	for v := range int32(len(degree)) {
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			other := rows.Column[e]
			if other < v && degree[v] > 0 && degree[other] > 0 && c.ties(rows.Value[e]) {
				visit(v, other, rows.Value[e])
			}
		}
	}
}

func (c capping) groups(rows framework.SparseRows, degree []int32) disjoint.Sets {
	groups := disjoint.New(len(degree))
	c.eachTie(rows, degree, func(v, other int32, _ float64) { groups.Join(v, other) })
	return groups
}

// excess is the part of a tie's weight that the core leaves out.
type excess struct {
	vertex, other int32
	weight        float64 // positive
}

// tiedGroups lists, for each vertex of the core that follows another, that leader.
type tiedGroups []follower

type follower struct{ vertex, leader int }

// findTies records what the core leaves out of each tie, and which of its vertices go together.
func (r *reduction) findTies(degree []int32) {
	r.capping.eachTie(r.rows, degree, func(v, other int32, weight float64) {
		r.excesses = append(r.excesses, excess{v, other, r.capping.to - weight})
	})
	if r.excesses == nil {
		return
	}
	groups := r.capping.groups(r.rows, degree)
	leaders := map[int32]int{}
	for i, v := range r.kept {
		group := groups.Find(v)
		if leader, found := leaders[group]; found {
			r.tied = append(r.tied, follower{i, leader})
		} else {
			leaders[group] = i
		}
	}
}

// joined returns a copy of the factor in which each group has one vector, or the factor itself if there are no groups.
func (groups tiedGroups) joined(factor framework.Block) framework.Block {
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

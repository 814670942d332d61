package search

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// crossover improves one cut with the better parts of another. The vertices fall into
// connected regions on which the two cuts agree, or on which they are opposite. Flipping
// a region changes only its border, so each is flipped if that helps. On large sparse
// graphs, where every chain gets some regions right, the result beats all the chains.
//
// Light edges can tie all regions into one, so if there are any, further passes ignore them when forming regions.
type crossover struct {
	rows     framework.SparseRows
	heaviest []float64 // of each vertex's edges
	cutoffs  []float64 // one a pass: an edge under this share of the heaviest at both ends joins nothing

	spread *ranks.Matrix // nil in one process; a region that touches another rank is not flipped

	relation []int8 // best·other, or 0 once visited
	region   []int32
	inRegion []bool
}

func newCrossover(matrix framework.Operator) *crossover {
	n := matrix.Dim()
	rows := sparse.Parts(matrix)[0]
	spread, _ := matrix.(*ranks.Matrix)
	c := &crossover{rows: rows, spread: spread, heaviest: make([]float64, n)}
	if spread == nil && n > 256 && isDense(rows) { // in which any two cuts make just two regions
		return c
	}
	c.cutoffs = []float64{0}
	lightest := 1.0
	for i := range n {
		row := rows.Value[rows.Start[i]:rows.Start[i+1]]
		c.heaviest[i] = floats.Norm(row, math.Inf(1))
		for _, weight := range row {
			lightest = min(lightest, math.Abs(weight)/c.heaviest[i])
		}
	}
	for _, cutoff := range []float64{0.1, 0.4} {
		if lightest < cutoff {
			c.cutoffs = append(c.cutoffs, cutoff)
		}
	}
	return c.another()
}

// another returns a crossover on the same graph for another thread.
func (c *crossover) another() *crossover {
	n := len(c.heaviest)
	return &crossover{
		rows: c.rows, spread: c.spread, heaviest: c.heaviest, cutoffs: c.cutoffs,
		relation: make([]int8, n), inRegion: make([]bool, n),
	}
}

// uneven reports whether a coarser search is worth its while, and possible.
func (c *crossover) uneven() bool { return len(c.cutoffs) > 1 && c.spread == nil }

// merged returns the better of two spins, with what helps from the other. It changes neither.
func (c *crossover) merged(a, b framework.Spins) framework.Spins {
	if b.Energy < a.Energy {
		a, b = b, a
	}
	a.Values = slices.Clone(a.Values)
	a.Energy += c.absorb(a.Values, b.Values)
	return a
}

// absorb takes what helps from other into best, and returns the change of sᵀAs.
func (c *crossover) absorb(best, other []int8) (change float64) {
	for _, cutoff := range c.cutoffs {
		for i, spin := range best {
			c.relation[i] = spin * other[i]
		}
		for root := range best {
			if c.relation[root] == 0 {
				continue
			}
			c.flood(int32(root), cutoff)
			border := c.border(best)
			for _, v := range c.region {
				c.inRegion[v] = false
				if border > 0 {
					best[v] = -best[v]
				}
			}
			change -= 4 * max(border, 0)
		}
	}
	if c.spread != nil {
		change, _ = c.spread.Share().Add(context.Background(), change) // a failure ends the job
	}
	return change
}

// flood collects the region of root.
func (c *crossover) flood(root int32, cutoff float64) {
	relation := c.relation[root]
	c.region = c.region[:0]
	c.add(root)
	for next := 0; next < len(c.region); next++ { //nolint:intrange // the region grows
		v := c.region[next]
		for e := c.rows.Start[v]; e < c.rows.Start[v+1]; e++ {
			other := c.rows.Column[e]
			if c.relation[other] != relation {
				continue
			}
			if cutoff == 0 || math.Abs(c.rows.Value[e]) >= cutoff*min(c.heaviest[v], c.heaviest[other]) {
				c.add(other)
			}
		}
	}
}

func (c *crossover) add(v int32) {
	c.region = append(c.region, v)
	c.relation[v] = 0
	c.inRegion[v] = true
}

// border returns Σ w·s·s over the edges that leave the region.
func (c *crossover) border(spins []int8) (sum float64) {
	for _, v := range c.region {
		if c.spread != nil && c.spread.Outer.Start[v] < c.spread.Outer.Start[v+1] {
			return 0
		}
		for e := c.rows.Start[v]; e < c.rows.Start[v+1]; e++ {
			if other := c.rows.Column[e]; !c.inRegion[other] {
				sum += c.rows.Value[e] * float64(spins[v]*spins[other])
			}
		}
	}
	return sum
}

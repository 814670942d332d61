// A cluster's volume v is the sum of its degrees, and c is the weight of the edges that leave it. With the total
// volume V, its conductance is c/min(v, V − v), and the modularity is Σ (v − c)/V − (v/V)² (Newman and Girvan, 2004).

package embedding

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

// A modularity under this is no better than chance.
const leastModularity = 0.02

// score fills in the conductances and the modularity.
func (c *Clustering) score(rows framework.SparseRows) {
	// Both scores are ratios, so huge weights may be scaled down to keep their sums finite.
	scale := 1.0
	if floats.Norm(rows.Value, math.Inf(1)) > 1e295 {
		scale = 0x1p-44
	}
	volume := make([]float64, len(c.Sizes))
	leaving := make([]float64, len(c.Sizes))
	for v, label := range c.Labels {
		for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
			weight := scale * rows.Value[e]
			volume[label] += weight
			if c.Labels[rows.Column[e]] != label {
				leaving[label] += weight
			}
		}
	}
	total := floats.Sum(volume)
	c.Conductance = make([]float64, len(volume))
	for label, v := range volume {
		outside := total - v
		if outside < 1e-6*total { // the difference has lost its digits
			outside = floats.Sum(volume[:label]) + floats.Sum(volume[label+1:])
		}
		if leaving[label] > 0 {
			c.Conductance[label] = leaving[label] / max(leaving[label], min(v, outside))
		}
		if v > 0 {
			c.Modularity += (v-leaving[label])/total - (v/total)*(v/total)
		}
	}
	cutsEdges := floats.Sum(leaving) > leastModularity*total/2
	if c.Embedding != nil && c.Modularity < leastModularity && cutsEdges {
		const text = "the graph shows no structure of %d clusters: " +
			"these hold no more of the edges than arbitrary ones would (modularity %.3f)"
		c.Notes = append(c.Notes, fmt.Sprintf(text, len(volume), c.Modularity))
	}
}

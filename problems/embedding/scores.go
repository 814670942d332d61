package embedding

import (
	"fmt"
	"maps"
	"math"
	"slices"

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
	if c.Embedding != nil && c.Modularity < leastModularity && floats.Sum(leaving) > leastModularity*total/2 {
		c.Notes = append(c.Notes, fmt.Sprintf("the graph shows no structure of %d clusters: these hold no more of the edges than arbitrary ones would (modularity %.3f)",
			len(volume), c.Modularity))
	}
}

// Agreement compares two labellings of the same items. It returns the adjusted Rand index,
// and the mutual information over the mean of the two entropies. Both are 1 for equal partitions.
func Agreement(a, b []int) (ari, nmi float64, err error) {
	if len(a) != len(b) || len(a) == 0 {
		return 0, 0, fmt.Errorf("%d labels cannot be compared with %d", len(a), len(b))
	}
	pairsA, entropyA := tally(len(a), func(i int) [2]int { return [2]int{a[i]} })
	pairsB, entropyB := tally(len(a), func(i int) [2]int { return [2]int{b[i]} })
	pairsBoth, entropyBoth := tally(len(a), func(i int) [2]int { return [2]int{a[i], b[i]} })
	if pairsA == pairsBoth && pairsB == pairsBoth {
		return 1, 1, nil
	}
	chance := pairsA * pairsB / (float64(len(a)) * float64(len(a)-1) / 2)
	return (pairsBoth - chance) / ((pairsA+pairsB)/2 - chance), max(0, 2-2*entropyBoth/(entropyA+entropyB)), nil
}

// tally returns the number of pairs of items in one group, and the entropy of the groups.
func tally(n int, group func(i int) [2]int) (pairs, entropy float64) {
	sizes := map[[2]int]float64{}
	for i := range n {
		sizes[group(i)]++
	}
	for _, size := range slices.Sorted(maps.Values(sizes)) {
		pairs, entropy = pairs+size*(size-1)/2, entropy-size/float64(n)*math.Log(size/float64(n))
	}
	return pairs, entropy
}

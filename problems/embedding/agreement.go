package embedding

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// Agreement compares two labellings of the same items. It returns the adjusted Rand index (Hubert and Arabie, 1985),
// and the mutual information over the mean of the two entropies. Both are 1 for equal partitions.
func Agreement(a, b []int) (ari, nmi float64, err error) {
	if len(a) != len(b) || len(a) == 0 {
		return 0, 0, fmt.Errorf("%d labels cannot be compared with %d", len(a), len(b))
	}
	n := len(a)
	pairsA, entropyA := tally(n, func(i int) [2]int { return [2]int{a[i]} })
	pairsB, entropyB := tally(n, func(i int) [2]int { return [2]int{b[i]} })
	pairsBoth, entropyBoth := tally(n, func(i int) [2]int { return [2]int{a[i], b[i]} })
	if pairsA == pairsBoth && pairsB == pairsBoth { // the formulas may be 0/0 here
		return 1, 1, nil
	}
	allPairs := float64(n) * float64(n-1) / 2
	chance := pairsA * pairsB / allPairs
	ari = (pairsBoth - chance) / ((pairsA+pairsB)/2 - chance)
	nmi = max(0, 2-2*entropyBoth/(entropyA+entropyB))
	return ari, nmi, nil
}

// tally returns the number of pairs of items in one group, and the entropy of the groups.
func tally(n int, group func(i int) [2]int) (pairs, entropy float64) {
	sizes := map[[2]int]float64{}
	for i := range n {
		sizes[group(i)]++
	}
	// Sorting fixes the order of the sums, which a map would not.
	for _, size := range slices.Sorted(maps.Values(sizes)) {
		share := size / float64(n)
		pairs += size * (size - 1) / 2
		entropy -= share * math.Log(share)
	}
	return pairs, entropy
}

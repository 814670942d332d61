package cli

import (
	"cmp"
	"math"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/optimizers"
)

// The footprints are those of a factor with 16 columns. A tighter gap makes the optimizers add columns, and this
// file foresees how many. Its constants are fitted to random graphs of mean degree 3 to 100, and to lattices.

const (
	firstRank = 16
	// Few graphs need more columns than this for any gap, and those of a mean degree up to 4 half as many.
	usualHighestRank = 96
	// An entry of the factor takes this many bytes in float32, with the copies that a round and a growth hold.
	factorBytes = 15
	// The factor of a general program is in float64 and in eight blocks, and has at most so many entries.
	programFactorBytes, programFactorEntries = 64, 1 << 24
	// Under this gap a factor is in float64.
	doubleGap = 3e-7
)

// rankGrowth is what the flags say about the columns of the factor. The zero value is for a job without one.
type rankGrowth struct {
	gap       float64
	isProgram bool
	limits    optimizers.LowRank
}

func newRankGrowth(cmd *cobra.Command, chosen choices) rankGrowth {
	if cmd.Name() == "solve" {
		return rankGrowth{isProgram: true}
	}
	if chosen.options.NoRefine {
		return rankGrowth{}
	}
	gap, _ := cmd.Flags().GetFloat64("gap") // no error but for want of the flag
	limits, isFirst := chosen.options.Optimizer.(optimizers.LowRank)
	if !isFirst {
		limits, _ = chosen.options.Refiner.(optimizers.LowRank)
	}
	return rankGrowth{gap: gap, limits: limits}
}

// rank returns the columns that n rows with m entries are likely to end with.
func (g rankGrowth) rank(n, m float64) float64 {
	if g.isProgram {
		return max(firstRank, min(usualHighestRank, math.Sqrt(2*m), programFactorEntries/max(1, n)))
	}
	if g.gap == 0 {
		return firstRank
	}
	// A rank r stalls at a gap of about c/r², where c is 0.6 on the sparsest graphs and up to 2.5 on others.
	stall, highest := 2.5, float64(usualHighestRank)
	if m <= 2*n {
		stall, highest = 0.6, usualHighestRank/2
	}
	highest = cmp.Or(float64(g.limits.MaxRank), min(highest, max(firstRank, math.Sqrt(2*n))))
	rank := float64(max(firstRank, g.limits.Rank))
	for rank < highest && stall/(rank*rank) > g.gap {
		rank = min(highest, firstRank*math.Ceil(1.5*rank/firstRank))
	}
	return rank
}

// bytes returns what a row takes beyond the footprint.
func (g rankGrowth) bytes(rank float64) float64 {
	switch {
	case g.isProgram:
		return programFactorBytes * (rank - firstRank)
	case g.gap > 0 && g.gap < doubleGap:
		return factorBytes * (2*rank - firstRank)
	}
	return factorBytes * (rank - firstRank)
}

package sdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

// By Farkas's lemma, a y with Σ yₖ·Aₖ ⪯ 0 and b·y > 0 shows that no X is feasible. An X ⪰ 0 with A(X) = 0 and
// Tr[C·X] < 0 shows that a feasible problem is unbounded. Iterates run off along such rays, so the rays are sought in
// their leading parts. No verdict rests on the size of an iterate alone: each ray must pass its check.

// A ray must gain this share of the terms that add up to its gain.
const leastGain = 1e-6

// rayTolerance returns the share of their terms by which a ray with the given gain may miss its conditions. It is
// then an exact ray of data that differ from the given ones in the twelfth digit or beyond.
func rayTolerance(gain float64) float64 { return min(1e-12, 1e-8*gain) }

// An iterate is searched for a ray once it is this many times larger than the data suggest.
const farOut = 1e4

// seekRay sets the verdict if the iterate holds a ray that passes its check.
func (p *program) seekRay(ctx context.Context, x *primalSide, multipliers []float64, goal framework.Goal) error {
	if p.verdict != "" {
		return nil
	}
	// An optimizer that has given up may not have come far.
	lastChance := goal.Final && x.strict > goal.Gap
	if lastChance || floats.Norm(multipliers, math.Inf(1)) > farOut*p.costNorm {
		found, err := p.holdsFarkasRay(ctx, x, multipliers, goal.Seed)
		if found {
			p.verdict = framework.Infeasible
		}
		if found || err != nil {
			return unlessEnded(ctx, err)
		}
	}
	reach := 1 + floats.Norm(x.residual, 2) + floats.Norm(p.targets, 2)
	if p.traceBound > 0 || p.feasibleWithin > 0 || !goal.Final && x.trace < farOut*reach {
		return nil
	}
	found, err := p.holdsImprovingRay(ctx, x.factor)
	if found {
		p.verdict = framework.Unbounded
	}
	return unlessEnded(ctx, err)
}

// unlessEnded drops the error of a search that the end of ctx has cut short.
func unlessEnded(ctx context.Context, err error) error {
	if ctx.Err() == nil {
		return err
	}
	return nil
}

// leadingParts returns ways to keep only the largest of some sizes, as factors of 0 and 1. An iterate that runs off is a
// long ray plus a bounded rest, and where the ray is zero that rest must go.
func leadingParts(sizes []float64) [][]float64 {
	var parts [][]float64
	largest := floats.Norm(sizes, math.Inf(1))
	kept := 0.0
	for _, share := range []float64{1e-2, 1e-4, 1e-6, 1e-9, 1e-12, 0} {
		part := make([]float64, len(sizes))
		for i, size := range sizes {
			if math.Abs(size) > share*largest {
				part[i] = 1
			}
		}
		if floats.Sum(part) > kept {
			kept = floats.Sum(part)
			parts = append(parts, part)
		}
	}
	return parts
}

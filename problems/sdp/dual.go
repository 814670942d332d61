package sdp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/random"
)

// FailureProbability bounds the chance, over the seed, that a solve understates a dual infeasibility or reports a wrong bound.
const FailureProbability = 1e-9

// Up to this sum of the cubes of the blocks' sizes, eigenvalues are found exactly.
const mostExactWork = 200 * 200 * 200

// measureDual returns the dual side, and a hopeful one that leaves out the margin of the proof.
func (p *program) measureDual(ctx context.Context, x *primalSide, multipliers []float64, goal framework.Goal) (y, hope *dualSide, err error) {
	slack, err := p.Hamiltonian(multipliers)
	if err != nil {
		return nil, nil, err
	}
	work := 0.0
	for _, rows := range p.structure.Blocks {
		work += math.Pow(float64(len(rows)), 3)
	}
	// This covers the rounding in forming S, whose terms have unit norm.
	margin := 0x1p-48 * (p.costNorm + floats.Norm(multipliers, 1))
	if division, refusal := dense.NewBlocks(p.n, p.structure.Blocks); refusal == nil && (p.binary || work <= mostExactWork && p.n*division.Width <= 1<<20) {
		system, err := division.Diagonalize(context.WithoutCancel(ctx), slack, false)
		if err != nil {
			return nil, nil, err
		}
		margin += 0x1p-50 * float64(division.Width) * floats.Norm(system.Values, math.Inf(1))
		y = p.dualFrom(multipliers, floats.Min(system.Values)-margin)
		if p.binary { // the least Tr[S·X] over 0 ⪯ X ⪯ I
			y = &dualSide{multipliers: multipliers, value: floats.Dot(multipliers, p.targets)}
			for _, s := range system.Values {
				y.value += min(0, s-margin)
			}
			y.bound = y.value
		}
		hope = y
	} else {
		floor, ritz, err := p.lowestEigenvalue(ctx, slack, x, multipliers, goal)
		if err != nil {
			return nil, nil, err
		}
		y, hope = p.dualFrom(multipliers, floor-margin), p.dualFrom(multipliers, ritz)
	}
	// A feasible X would have Tr X ≥ b·λ/(‖C‖ + deficit).
	if p.traceBound > 0 && y.bound > 1.01*p.traceBound*p.costNorm+1e-9 || y.value > rayLength*(1+p.costNorm+y.deficit)*(1+floats.Norm(p.targets, 2)) {
		p.verdict = framework.Infeasible
	}
	return y, hope, nil
}

// dualFrom returns the dual side of multipliers whose S has no eigenvalue under floor.
// Where the constraints add up to I, it moves the multipliers until that floor is 0.
func (p *program) dualFrom(multipliers []float64, floor float64) *dualSide {
	y := &dualSide{multipliers: multipliers, value: floats.Dot(multipliers, p.targets), deficit: max(0, -floor), bound: math.Inf(-1)}
	if p.structure.Identity == nil {
		floor = min(0, floor)
	} else {
		floor -= 2 * identityError * math.Abs(floor)
	}
	if p.traceBound > 0 || floor >= 0 {
		y.bound = y.value + floor*p.traceBound - 1e-9*math.Abs(floor*p.traceBound) - 0x1p-50*floats.Norm(multipliers, 2)*floats.Norm(p.targets, 2)*math.Sqrt(float64(p.Len()))
	}
	switch {
	case p.binary:
		y.value, y.deficit = y.bound, 0
	case p.structure.Identity != nil && !p.regularized:
		y.multipliers = floats.AddScaledTo(slices.Clone(multipliers), multipliers, floor, p.structure.Identity)
		y.value, y.deficit = floats.Dot(y.multipliers, p.targets), 0
	}
	return y
}

// lowestEigenvalue brackets that of S, by Lanczos steps until the goal is proved or more of them would tell little.
func (p *program) lowestEigenvalue(ctx context.Context, slack framework.Operator, x *primalSide, multipliers []float64, goal framework.Goal) (floor, ritz float64, err error) {
	p.checks++
	// The shares 1/(j·(j+1)) of all checks add up to 1.
	failure, steady := FailureProbability/float64(p.checks)/float64(p.checks+1), context.WithoutCancel(ctx)
	process, err := lanczos.Start(steady, slack, 8, goal.Seed, random.ForCertificate+uint64(p.checks))
	if err != nil {
		return 0, 0, err
	}
	defer process.Close(ctx)
	if err := process.Advance(steady, 8); err != nil {
		return 0, 0, err
	}
	errorAt := func(floor float64) float64 { return p.pair(x, p.dualFrom(multipliers, floor)).error }
	for floor, ritz = math.Inf(-1), math.Inf(1); ; {
		earlierFloor, earlierRitz := floor, ritz
		floor, ritz = process.Floor(failure), process.Lowest()
		if math.IsInf(floor, -1) {
			floor = -p.costNorm - 100*floats.Norm(multipliers, 1)
		}
		proved, hoped := errorAt(floor), errorAt(ritz)
		// A bound is wanted to within a small part of the gap even if the primal side is far off.
		sharp := p.relative((ritz-floor)*max(p.traceBound, x.trace), x.value, x.value) < max(goal.Gap, 0.02*hoped)/4
		hopeless := hoped > 0.9*goal.Gap && p.relative((earlierRitz-ritz)*x.trace, x.value, x.value) < 0.2*hoped
		switch {
		case proved <= goal.Gap, process.Exhausted(), ctx.Err() != nil, process.Steps() > 100 && floor-earlierFloor < 1e-3*(ritz-floor):
			return floor, ritz, nil
		case hopeless && (sharp || !goal.Final && !p.sampling):
			return floor, ritz, nil
		}
		if err := process.Advance(ctx, process.Steps()*5/4+4); err != nil && ctx.Err() == nil {
			return 0, 0, err
		}
	}
}

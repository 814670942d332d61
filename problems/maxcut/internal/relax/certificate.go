package relax

import (
	"context"
	"math"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/semidefinite"
)

// A certificate is a λ with A − diag λ ⪰ 0, for which the relaxation's minimum is at least Σλ. This file has three
// ways to get one. Each raises bounds.Dual, less its rounding error, if it can.

// FailureProbability bounds the chance, over the seed, that any bound of a solve is wrong.
const FailureProbability = 1e-9

// Even a check that is out of time takes these steps, so that it proves something.
const leastSteps = 4

// certifyByDominance needs no iteration: its multipliers make A − diag λ diagonally dominant.
// The bound is the weight of the positive edges.
func (p *Problem) certifyByDominance(ctx context.Context, bounds *framework.Bounds) error {
	parts := sparse.Parts(p.cost)
	if parts == nil {
		return nil
	}
	multipliers := memory.Make[float64](p.Len())
	for _, rows := range parts {
		for i := range multipliers {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				if int(rows.Column[e]) == i {
					multipliers[i] += rows.Value[e]
				} else {
					multipliers[i] -= math.Abs(rows.Value[e])
				}
			}
		}
	}
	sum, size, err := p.sums(ctx, multipliers)
	if err != nil {
		return err
	}
	bounds.Dual = sum - p.SummationError(size)
	bounds.Certificate = multipliers
	return nil
}

// sums returns Σλ and Σ|λ| over all processes.
func (p *Problem) sums(ctx context.Context, multipliers []float64) (sum, size float64, err error) {
	sums := []float64{floats.Sum(multipliers), floats.Norm(multipliers, 1)}
	err = p.share.Sum(ctx, sums)
	return sums[0], sums[1], err
}

// certifyByCholesky takes multipliers that are feasible as they stand, and reports whether they are.
func (p *Problem) certifyByCholesky(ctx context.Context, bounds *framework.Bounds, multipliers []float64) bool {
	access, shown := p.cost.(framework.RowAccess)
	if !shown {
		return false
	}
	diagonal := floats.ScaleTo(make([]float64, len(multipliers)), -1, multipliers)
	if semidefinite.ByCholesky(ctx, access.Rows(), diagonal) != nil {
		return false
	}
	certificate := floats.SubTo(make([]float64, len(multipliers)), multipliers, semidefinite.CholeskyErrors(diagonal))
	dual := floats.Sum(certificate) - p.SummationError(floats.Norm(certificate, 1))
	if dual > bounds.Dual {
		bounds.Dual = dual
		bounds.Certificate = certificate
	}
	bounds.Outlook = p.gap(bounds.Primal, dual)
	return true
}

// certifyByLanczos takes any multipliers, which it overwrites. It proves a floor θ under the spectrum of
// D^(-1/2)·(A − diag λ)·D^(-1/2). Then λ + θ·D is a certificate, of the value Σλ + θ·Tr D.
func (p *Problem) certifyByLanczos(ctx context.Context, bounds *framework.Bounds, multipliers []float64, goal framework.Goal) error {
	steady := context.WithoutCancel(ctx)
	sum, size, err := p.sums(steady, multipliers)
	if err != nil {
		return err
	}
	metric := semidefinite.Metric(multipliers, size/float64(p.share.Total))
	trace, err := p.share.Add(steady, floats.Sum(metric))
	if err != nil {
		return err
	}
	bounds.Checks++
	number := p.EarlierChecks + bounds.Checks
	process, err := p.slack.StartLanczos(steady, multipliers, metric, goal.Seed, draws.ForCertificate+uint64(number))
	if err != nil {
		return err
	}
	defer process.Close(ctx)
	c := check{problem: p, process: process, primal: bounds.Primal, sum: sum, trace: trace}
	// The shares 1/(j·(j + 1)) of all checks add up to 1.
	c.failure = FailureProbability / float64(number) / float64(number+1)
	if err := process.Advance(steady, leastSteps); err != nil {
		return err
	}
	if err := c.run(ctx, goal); err != nil && ctx.Err() == nil {
		return err
	}
	theta := process.Floor(c.failure)
	bounds.Outlook = c.gapAt(process.Lowest())
	zerolog.Ctx(ctx).Debug().Int("steps", process.Steps()).Float64("outlook", bounds.Outlook).
		Float64("gap", c.gapAt(theta)).Msg("certificate")
	dual := sum + theta*trace - p.SummationError(size+math.Abs(theta)*trace)
	if dual > bounds.Dual {
		floats.AddScaled(multipliers, theta, metric)
		bounds.Dual = dual
		bounds.Certificate = multipliers
	}
	return nil
}

// check is a Lanczos process, with what turns its θ into a gap.
type check struct {
	problem    *Problem
	process    *lanczos.Process
	primal     float64
	sum, trace float64 // Σλ and Tr D
	failure    float64 // the probability that this check may have of being wrong
}

func (c *check) gapAt(theta float64) float64 { return c.problem.gap(c.primal, c.sum+theta*c.trace) }

func (c *check) floorFor(gap float64) float64 {
	return (c.problem.dualFor(c.primal, gap) - c.sum) / c.trace
}

// run takes Lanczos steps until the goal is proved, or until more of them would tell little.
func (c *check) run(ctx context.Context, goal framework.Goal) error {
	process := c.process
	wanted := c.floorFor(0.999 * goal.Gap)
	// A goal that leaves the margin less than a tenth is cheaper to reach by iterating.
	hopeless := c.floorFor(0.9 * goal.Gap)
	// The gap that the lowest Ritz value would give rises with the steps, and the one that is proved falls.
	hoped, proved := math.Inf(-1), math.Inf(1)
	reviewAt := 12
	for !process.Exhausted() && process.Steps() < semidefinite.MostSteps && !process.Proves(wanted, c.failure) {
		if process.Steps() >= reviewAt {
			reviewAt += reviewAt / 3
			earlierHoped, earlierProved := hoped, proved
			hoped = c.gapAt(process.Lowest())
			proved = c.gapAt(process.Floor(c.failure))
			onlyRoundingLeft := proved > 0.999*earlierProved && process.Steps() > 100
			settled := hoped <= 1.15*earlierHoped
			if goal.Final {
				settled = proved <= 1.03*hoped
			}
			if onlyRoundingLeft || settled && process.Refutes(hopeless) {
				return nil
			}
		}
		if err := process.Advance(ctx, process.Steps()+1+process.Steps()/64); err != nil {
			return err
		}
	}
	return nil
}

package maxcut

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
)

// FailureProbability bounds the chance, over the seed, that any bound of a solve is wrong.
const FailureProbability = 1e-9

const (
	// Even a check that is out of time takes these steps, so that it proves something.
	leastSteps = 4
	mostSteps  = 1 << 18
)

// dominanceBound is the bound that needs no iteration: the weight of the positive
// edges. Its multipliers make A − diag λ diagonally dominant.
func (r *relaxation) dominanceBound(ctx context.Context, bounds *framework.Bounds) error {
	parts := sparse.Parts(r.cost)
	if parts == nil {
		return nil
	}
	multipliers := memory.Make[float64](r.Len())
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
	sums := []float64{floats.Sum(multipliers), floats.Norm(multipliers, 1)}
	if err := r.share.Sum(ctx, sums); err != nil {
		return err
	}
	bounds.Dual, bounds.Certificate = sums[0]-r.summationError(sums[1]), multipliers
	return nil
}

// summationError bounds the rounding error of a sum over the matrix or the multipliers, whose terms have the given absolute sum.
func (r *relaxation) summationError(absolute float64) float64 {
	return 0x1p-52 * (r.terms + 8) * absolute
}

// certifyByCholesky raises the dual bound from multipliers that are feasible as they stand, and reports whether they are.
func (r *relaxation) certifyByCholesky(ctx context.Context, bounds *framework.Bounds, multipliers []float64) bool {
	access, shown := r.cost.(framework.RowAccess)
	if !shown {
		return false
	}
	diagonal := floats.ScaleTo(make([]float64, len(multipliers)), -1, multipliers)
	if proveByCholesky(ctx, access.Rows(), diagonal) != nil {
		return false
	}
	certificate := floats.SubTo(make([]float64, len(multipliers)), multipliers, choleskyErrors(diagonal))
	dual := floats.Sum(certificate) - r.summationError(floats.Norm(certificate, 1))
	if dual > bounds.Dual {
		bounds.Dual, bounds.Certificate = dual, certificate
	}
	bounds.Outlook = r.gap(bounds.Primal, dual)
	return true
}

// check proves a floor θ under the spectrum of D^(-1/2)·(A − diag λ)·D^(-1/2).
// Then A − diag(λ + θ·D) ⪰ 0, and the relaxation's minimum is at least Σλ + θ·Tr D.
type check struct {
	*relaxation
	*lanczos.Process
	primal     float64
	sum, trace float64 // Σλ and Tr D
	failure    float64
}

func (c *check) gapAt(theta float64) float64  { return c.gap(c.primal, c.sum+theta*c.trace) }
func (c *check) floorFor(gap float64) float64 { return (c.dualFor(c.primal, gap) - c.sum) / c.trace }

// certify raises the dual bound from any multipliers, which it overwrites.
func (r *relaxation) certify(ctx context.Context, bounds *framework.Bounds, multipliers []float64, goal framework.Goal) error {
	steady := context.WithoutCancel(ctx)
	sums := []float64{floats.Sum(multipliers), floats.Norm(multipliers, 1)}
	if err := r.share.Sum(steady, sums); err != nil {
		return err
	}
	metric := metricFor(multipliers, sums[1]/float64(r.share.Total))
	trace, err := r.share.Add(steady, floats.Sum(metric))
	if err != nil {
		return err
	}
	bounds.Checks++
	// The shares 1/(j·(j+1)) of all checks add up to 1.
	c := check{relaxation: r, primal: bounds.Primal, sum: sums[0], trace: trace,
		failure: FailureProbability / float64(bounds.Checks) / float64(bounds.Checks+1)}
	if c.Process, err = r.startLanczos(steady, multipliers, metric, goal.Seed, draws.ForCertificate+uint64(bounds.Checks)); err != nil {
		return err
	}
	defer c.Close(ctx)
	if err := c.Advance(steady, leastSteps); err != nil {
		return err
	}
	if err := c.run(ctx, goal); err != nil && ctx.Err() == nil {
		return err
	}
	theta := c.Floor(c.failure)
	bounds.Outlook = c.gapAt(c.Lowest())
	zerolog.Ctx(ctx).Debug().Int("steps", c.Steps()).Float64("outlook", bounds.Outlook).Float64("gap", c.gapAt(theta)).Msg("certificate")
	if dual := c.sum + theta*trace - r.summationError(sums[1]+math.Abs(theta)*trace); dual > bounds.Dual {
		floats.AddScaled(multipliers, theta, metric)
		bounds.Dual, bounds.Certificate = dual, multipliers
	}
	return nil
}

// metricFor returns D ≈ |λ|, which keeps the scaled spectrum near [0, 2] whatever the degrees.
func metricFor(multipliers []float64, meanSize float64) []float64 {
	if meanSize == 0 {
		meanSize = 1
	}
	metric := memory.Make[float64](len(multipliers))
	for i, lambda := range multipliers {
		metric[i] = math.Abs(lambda) + 0.05*meanSize
	}
	return metric
}

// run takes Lanczos steps until the goal is proved, or until more of them would tell little.
func (c *check) run(ctx context.Context, goal framework.Goal) error {
	// A goal that leaves the margin less than a tenth is cheaper to reach by iterating.
	wanted, hopeless := c.floorFor(0.999*goal.Gap), c.floorFor(0.9*goal.Gap)
	outlook, proved, review := math.Inf(-1), math.Inf(1), 12
	for !c.Exhausted() && c.Steps() < mostSteps && !c.Proves(wanted, c.failure) {
		if c.Steps() >= review {
			review += review / 3
			previousOutlook, previousProved := outlook, proved
			outlook, proved = c.gapAt(c.Lowest()), c.gapAt(c.Floor(c.failure))
			switch {
			case proved > 0.999*previousProved && c.Steps() > 100: // only rounding error is left
				return nil
			case !c.Refutes(hopeless):
			case goal.Final && proved <= 1.03*outlook, !goal.Final && outlook <= 1.15*previousOutlook:
				return nil
			}
		}
		if err := c.Advance(ctx, c.Steps()+1+c.Steps()/64); err != nil {
			return err
		}
	}
	return nil
}

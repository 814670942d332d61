package optimizers

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

func init() {
	framework.Optimizers.Register("damped-newton", "Newton's method with the exact Hessian, for small blocks and any constraints",
		func(*framework.Options) framework.Optimizer { return DampedNewton{} })
}

// DampedNewton maximizes the regularized dual with its exact Hessian, block by block, and raises β in
// stages. A step solves (H + κ·β·‖g‖·I)·d = g, where κ falls while steps do as the model foretells and rises when
// they fail. Each stage starts from the tangent of the path λ(1/β). It uses no estimator or matrix function.
type DampedNewton struct{}

// Start implements [framework.Optimizer].
func (DampedNewton) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	dual, err := newExactDual(ctx, "damped-newton", run)
	if err != nil {
		return nil, err
	}
	if err := checkHessianSize("damped-newton", run.Problem.Len(), dual.blocks); err != nil {
		return nil, err
	}
	it := &dampedIterator{exactDual: dual, kappa: 0.1, growth: 3}
	if it.point, err = it.first(ctx); err == nil {
		it.publish(it.point)
	}
	return it, err
}

type dampedIterator struct {
	exactDual
	stages
	point *dualPoint

	kappa, growth float64
	steps         int  // in this stage
	centred       bool // the stage is over

	curvature
	moving []int // the constraints that the curvature is for
}

const (
	longestStage = 200
	// The problem sees every so many steps of a long stage, which may be running off to infinity.
	assessEvery = 10
)

func (it *dampedIterator) Step(ctx context.Context) (progress framework.Progress, err error) {
	fixed := it.run.Settings.Beta
	if it.centred {
		if it.point.beta == fixed || fixed == 0 && it.exhausted(it.run.State.Bounds.Outlook, 0.9, 12) {
			return framework.Exhausted, nil
		}
		before := it.point.beta
		if err := it.cool(ctx, fixed); err != nil {
			return 0, err
		}
		if it.point.beta == before { // X would overflow at any higher β
			return framework.Exhausted, nil
		}
	}
	it.moving = it.free(it.point)
	if it.curvature, err = it.curvatureAt(ctx, it.point, it.moving); err != nil {
		return 0, err
	}
	if it.centred, err = it.ascend(ctx, it.point.beta == fixed); err != nil {
		return 0, err
	}
	it.publish(it.point)
	it.steps++
	it.centred = it.centred || it.steps >= longestStage
	if (fixed == 0 || it.point.beta == fixed) && it.centred || it.steps%assessEvery == 0 {
		return framework.Settled, nil
	}
	return framework.Moving, nil
}

func (it *dampedIterator) moved(ctx context.Context, direction []float64, length, beta float64) (*dualPoint, error) {
	multipliers := slices.Clone(it.point.multipliers)
	for place, k := range it.moving {
		multipliers[k] += length * direction[place]
	}
	if keepSigns(multipliers, it.Inequalities); !(floats.Norm(multipliers, math.Inf(1)) < 1e30) {
		return &dualPoint{value: math.Inf(-1)}, nil
	}
	return it.at(ctx, multipliers, beta)
}

func (it *dampedIterator) movingGradient() []float64 {
	g := make([]float64, len(it.moving))
	for place, k := range it.moving {
		g[place] = it.point.gradient[k]
	}
	return g
}

// ascend takes one step, and reports whether the maximum at this β is reached: closely if it is the last, and otherwise well enough.
func (it *dampedIterator) ascend(ctx context.Context, last bool) (bool, error) {
	from, g := it.point, it.movingGradient()
	norm, noise := floats.Norm(g, 2), 1e-14*from.size
	for range 30 {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		direction := solver(it.hessian, len(g), it.kappa*from.beta*norm)(g)
		foretold := floats.Dot(g, direction)
		to, err := it.moved(ctx, direction, 1, from.beta)
		if err != nil {
			return false, err
		}
		rise := to.value - from.value
		if !(rise >= 0.05*foretold-noise) && !(len(it.Inequalities) > 0 && rise > 0) {
			it.kappa = max(8*it.kappa, 1e-12)
			continue
		}
		if rise > 0.35*foretold-noise {
			it.kappa /= 6
		}
		if err := it.measure(ctx, to); err != nil {
			return false, err
		}
		it.point = to
		after, scale := floats.Norm(it.movingGradient(), 2), 1+floats.Norm(it.run.Problem.Targets(), 2)
		switch {
		case !slices.Equal(it.free(to), it.moving):
			return false, nil
		case foretold < 10*noise && after >= norm/2:
			return true, nil
		case last:
			return after <= 1e-13*scale, nil
		}
		goal := min(it.run.Settings.Gap, 1e-3)
		return from.beta*foretold < 1e-2*min(1, floats.Sum(to.occupied)) && after <= goal*scale, nil
	}
	return true, nil
}

// cool raises β as far as the tangent keeps X of the same size, and by more after a short stage.
func (it *dampedIterator) cool(ctx context.Context, fixed float64) error {
	from := it.point
	if it.steps <= 3 {
		it.growth = min(1.5*it.growth, 8)
	} else if it.steps > 8 {
		it.growth = max(math.Sqrt(it.growth), 2)
	}
	tangent := solver(it.hessian, len(it.byBeta), it.kappa*from.beta*floats.Norm(from.gradient, 2))(it.byBeta)
	it.steps, it.centred = 0, false
	for growth := it.growth; ; growth = math.Sqrt(growth) {
		beta := growth * from.beta
		if fixed > 0 {
			beta = min(beta, fixed)
		}
		to, err := it.moved(ctx, tangent, from.beta*(from.beta/beta-1), beta)
		if err != nil {
			return err
		}
		if still := it.heated(from.Eigensystem, from.multipliers, beta); !(to.value > still.value) {
			to = still
		}
		if !math.IsInf(to.value, 0) && (floats.Sum(to.occupied) < 5*floats.Sum(from.occupied) || growth < 1.2) {
			it.point = to
			return it.measure(ctx, to)
		}
		if growth < 1.001 { // X is about to overflow
			return nil
		}
	}
}

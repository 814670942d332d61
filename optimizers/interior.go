package optimizers

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
)

func init() {
	framework.Optimizers.Register("interior-point", "a primal-dual interior-point method, for small blocks and any constraints",
		func(*framework.Options) framework.Optimizer { return InteriorPoint{} })
}

// InteriorPoint is Mehrotra's predictor and corrector with the scaling of Nesterov and Todd, from an infeasible
// start. It is not entropic. A step costs what one of [DampedNewton] does, and badly scaled problems need far fewer.
// It makes no use of a warm start.
type InteriorPoint struct{}

// Start implements [framework.Optimizer].
func (InteriorPoint) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	const name = "interior-point"
	if err := requireNoEntropy(name, run); err != nil {
		return nil, err
	}
	if run.Settings.Beta > 0 {
		return nil, refuseBeta(name)
	}
	dual, err := newExactDual(ctx, name, run)
	if err != nil {
		return nil, err
	}
	n, m := run.Problem.Cost().Dim(), run.Problem.Len()
	if err := checkHessianSize(name, m, dual.blocks); err != nil {
		return nil, err
	}
	size, err := costSize(ctx, run)
	if err != nil {
		return nil, err
	}
	// X = x·I and Z = z·I are to lie beyond the solution.
	x, z := 10*float64(n)*(1+floats.Norm(run.Problem.Targets(), math.Inf(1))), 100*size*math.Sqrt(float64(n))
	it := &interiorIterator{exactDual: dual, scaling: framework.NewBlock(n, dual.blocks.Width, framework.Float64)}
	for _, rows := range dual.blocks.Rows {
		it.addCone(len(rows), x, z)
	}
	for range dual.Inequalities {
		it.addCone(1, x, z)
	}
	for k := range m {
		it.all = append(it.all, k)
	}
	run.State.Multipliers, run.State.Beta = make([]float64, m), 0
	it.publish()
	return it, nil
}

// interiorIterator works in the coordinates in which X and Z are one diagonal matrix. Its vectors list the upper
// halves of all cones: first the blocks, then a number for the slack of each inequality.
type interiorIterator struct {
	exactDual
	stages
	cones   []*cone
	length  int // of a vector
	order   int // the sum of the cones' sizes
	all     []int
	rotated []float64       // the memory of linearize
	scaling framework.Block // G of each block, in its rows
}

func (it *interiorIterator) addCone(size int, x, z float64) {
	it.cones = append(it.cones, newCone(size, it.length, x, z))
	it.length, it.order = it.length+size*(size+1)/2, it.order+size
}

// publish copies each G to the scaling, and G·√Λ to the state's factor.
func (it *interiorIterator) publish() {
	factor := framework.NewBlock(it.scaling.Rows, it.scaling.Cols, framework.Float64)
	for block, rows := range it.blocks.Rows {
		for r, i := range rows {
			for c, g := range it.cones[block].g.RawRowView(r) {
				it.scaling.Set(int(i), c, g)
				factor.Set(int(i), c, g*math.Sqrt(it.cones[block].values[c]))
			}
		}
	}
	it.run.State.Factor = factor
}

// linearize returns each Gᵀ·Aₖ·G, and Gᵀ·(C − λ·A)·G.
func (it *interiorIterator) linearize(ctx context.Context) (constraints [][]float64, slack []float64, err error) {
	multipliers, product := it.run.State.Multipliers, it.scaling.Clone()
	constraints, slack = make([][]float64, len(multipliers)), make([]float64, it.length)
	if it.rotated == nil {
		it.rotated = memory.Make[float64](len(constraints) * it.length)
	}
	clear(it.rotated)
	for k := range constraints {
		constraints[k] = it.rotated[k*it.length:][:it.length]
	}
	err = rotateConstraints(ctx, it.run.Problem, it.blocks.Rows, it.scaling, it.all, func(k, block int, rotated []float64) {
		it.cones[block].pack(constraints[k], rotated)
	})
	if err == nil {
		err = applySlack(ctx, it.run.Problem, product, multipliers, it.scaling)
	}
	var r rotation
	for block, rows := range it.blocks.Rows {
		if rotated := r.of(it.scaling, product, rows, len(rows)); rotated != nil {
			it.cones[block].pack(slack, rotated)
		}
	}
	for place, k := range it.Inequalities {
		c := it.cones[len(it.blocks.Rows)+place]
		constraints[k][c.first] = c.g.At(0, 0) * c.g.At(0, 0)
		slack[c.first] = -multipliers[k] * constraints[k][c.first]
	}
	return constraints, slack, err
}

// reach returns the longest step, up to 1, that goes the given share of the way to the boundary.
func (it *interiorIterator) reach(change []float64, share float64) float64 {
	fall := share
	for _, c := range it.cones {
		fall = max(fall, c.steepestFall(change))
	}
	return share / fall
}

func (it *interiorIterator) Step(ctx context.Context) (framework.Progress, error) {
	state := it.run.State
	if state.Iteration > 0 && it.exhausted(state.Bounds.Outlook, 0.9, 25) {
		return framework.Exhausted, nil
	}
	constraints, dualResidual, err := it.linearize(ctx)
	if err != nil {
		return 0, err
	}
	point, primalResidual := make([]float64, it.length), slices.Clone(it.run.Problem.Targets())
	for _, c := range it.cones {
		c.packDiagonal(point)
	}
	floats.Sub(dualResidual, point)
	for k, a := range constraints {
		primalResidual[k] -= kernel.Dot(a, point)
	}
	solve := solver(dense.Gram(ctx, constraints), len(constraints), 0)
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	// direction solves A(ΔX) = primal residual, ΔZ + Δλ·A = dual residual, ΔX + ΔZ = sum.
	// Its second pass mends the rounding of the first.
	direction := func(sum []float64) (dx, dz, dl []float64) {
		dx, dl = floats.SubTo(make([]float64, it.length), sum, dualResidual), make([]float64, len(constraints))
		for range 2 {
			rest := slices.Clone(primalResidual)
			for k, a := range constraints {
				rest[k] -= kernel.Dot(a, dx)
			}
			for k, change := range solve(rest) {
				dl[k] += change
				kernel.Combine(change, constraints[k], 1, dx)
			}
		}
		return dx, floats.SubTo(make([]float64, it.length), sum, dx), dl
	}
	sum := floats.ScaleTo(make([]float64, it.length), -1, point)
	dx, dz, _ := direction(sum)
	primal, dual, gap := it.reach(dx, 1), it.reach(dz, 1), floats.Dot(point, point)
	after := gap + primal*floats.Dot(point, dx) + dual*floats.Dot(point, dz) + primal*dual*floats.Dot(dx, dz)
	centring := math.Pow(max(0, min(after/gap, 1)), max(1, 3*min(primal, dual)*min(primal, dual)))
	for _, c := range it.cones {
		c.correct(sum, dx, dz, centring*gap/float64(it.order))
	}
	dx, dz, dl := direction(sum)
	share := 0.9 + 0.09*min(primal, dual)
	primal, dual = it.reach(dx, share), it.reach(dz, share)
	if !(floats.Norm(dl, 1) < 1e60 && gap < 1e100 && max(primal, dual) > 1e-9) {
		return framework.Exhausted, nil
	}
	for _, c := range it.cones {
		if !c.move(dx, dz, primal, dual) {
			return framework.Exhausted, nil
		}
	}
	floats.AddScaled(state.Multipliers, dual, dl)
	it.publish()
	return framework.Settled, nil
}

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
	const summary = "a primal-dual interior-point method, for small blocks and any constraints"
	framework.Optimizers.Register("interior-point", summary,
		func(*framework.Options) framework.Optimizer { return InteriorPoint{} })
}

// InteriorPoint is the predictor and corrector of Mehrotra (1992) with the scaling of Nesterov and Todd, from an
// infeasible start. It takes Newton steps toward
//
//	A(X) = b,  Z = C − λ·A,  X·Z = μ·I
//
// for a falling μ, and X and Z stay definite throughout. It is not entropic. A step costs what one of [DampedNewton]
// does, and badly scaled problems need far fewer. It makes no use of a warm start.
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
	x := 10 * float64(n) * (1 + floats.Norm(run.Problem.Targets(), math.Inf(1)))
	z := 100 * size * math.Sqrt(float64(n))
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
	run.State.Multipliers = make([]float64, m)
	run.State.Beta = 0
	it.publish()
	return it, nil
}

// interiorIterator works in the coordinates in which X and Z are one diagonal matrix. Its vectors list the upper
// halves of all cones: first the blocks, then a number for the slack of each inequality.
type interiorIterator struct {
	exactDual
	stallWatch
	cones   []*cone
	length  int             // of a vector
	order   int             // the sum of the cones' sizes
	all     []int           // the indices of the constraints
	rotated []float64       // the memory of linearize
	scaling framework.Block // G of each block, in its rows
}

func (it *interiorIterator) addCone(size int, x, z float64) {
	it.cones = append(it.cones, newCone(size, it.length, x, z))
	it.length += size * (size + 1) / 2
	it.order += size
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
	multipliers := it.run.State.Multipliers
	product := it.scaling.Clone()
	constraints = make([][]float64, len(multipliers))
	slack = make([]float64, it.length)
	if it.rotated == nil {
		it.rotated = memory.Make[float64](len(constraints) * it.length)
	}
	clear(it.rotated)
	for k := range constraints {
		constraints[k] = it.rotated[k*it.length:][:it.length]
	}
	pack := func(k, block int, rotated []float64) { it.cones[block].pack(constraints[k], rotated) }
	if err := rotateConstraints(ctx, it.run.Problem, it.blocks.Rows, it.scaling, it.all, pack); err != nil {
		return nil, nil, err
	}
	if err := applySlack(ctx, it.run.Problem, product, multipliers, it.scaling); err != nil {
		return nil, nil, err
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
	return constraints, slack, nil
}

// stepLength returns the longest step, up to 1, that goes the given share of the way to the boundary.
func (it *interiorIterator) stepLength(change []float64, share float64) float64 {
	fall := share
	for _, c := range it.cones {
		fall = max(fall, c.steepestFall(change))
	}
	return share / fall
}

// newtonSystem is the linearization at one point, in the coordinates of the iterator.
type newtonSystem struct {
	constraints                  [][]float64
	point                        []float64 // X, and also Z
	primalResidual, dualResidual []float64
	solve                        func([]float64) []float64 // with the Gram matrix of the constraints
}

func (it *interiorIterator) newSystem(ctx context.Context) (s newtonSystem, err error) {
	s.constraints, s.dualResidual, err = it.linearize(ctx)
	if err != nil {
		return s, err
	}
	s.point = make([]float64, it.length)
	for _, c := range it.cones {
		c.packDiagonal(s.point)
	}
	floats.Sub(s.dualResidual, s.point)
	s.primalResidual = s.missed(it.run.Problem.Targets(), s.point)
	s.solve = choleskySolver(dense.Gram(ctx, s.constraints), len(s.constraints), 0)
	return s, ctx.Err()
}

// missed returns targets − A(x).
func (s newtonSystem) missed(targets, x []float64) []float64 {
	rest := slices.Clone(targets)
	for k, a := range s.constraints {
		rest[k] -= kernel.Dot(a, x)
	}
	return rest
}

// direction solves A(ΔX) = primal residual, ΔZ + Δλ·A = dual residual, ΔX + ΔZ = sum.
// Its second pass mends the rounding of the first.
func (s newtonSystem) direction(sum []float64) (dx, dz, dl []float64) {
	dx = floats.SubTo(make([]float64, len(sum)), sum, s.dualResidual)
	dl = make([]float64, len(s.constraints))
	for range 2 {
		for k, change := range s.solve(s.missed(s.primalResidual, dx)) {
			dl[k] += change
			kernel.Combine(change, s.constraints[k], 1, dx)
		}
	}
	dz = floats.SubTo(make([]float64, len(sum)), sum, dx)
	return dx, dz, dl
}

func (it *interiorIterator) Step(ctx context.Context) (framework.Progress, error) {
	state := it.run.State
	if state.Iteration > 0 && it.exhausted(state.Bounds.Outlook, 0.9, 25) {
		return framework.Exhausted, nil
	}
	system, err := it.newSystem(ctx)
	if err != nil {
		return 0, err
	}
	point := system.point
	gap := floats.Dot(point, point)

	// The predictor aims at μ = 0. How far it gets tells how much centring is needed.
	sum := floats.ScaleTo(make([]float64, it.length), -1, point)
	dx, dz, _ := system.direction(sum)
	primal, dual := it.stepLength(dx, 1), it.stepLength(dz, 1)
	shorter := min(primal, dual)
	after := gap + primal*floats.Dot(point, dx) + dual*floats.Dot(point, dz) + primal*dual*floats.Dot(dx, dz)
	centring := math.Pow(max(0, min(after/gap, 1)), max(1, 3*shorter*shorter))

	// The corrector aims at that share of the present μ, and makes up for the predictor's second-order term.
	for _, c := range it.cones {
		c.correct(sum, dx, dz, centring*gap/float64(it.order))
	}
	dx, dz, dl := system.direction(sum)
	share := 0.9 + 0.09*shorter
	primal, dual = it.stepLength(dx, share), it.stepLength(dz, share)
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

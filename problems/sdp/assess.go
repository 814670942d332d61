package sdp

import (
	"context"
	"math"
	"slices"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
)

// assessor is the part of a program that judges iterates.
type assessor struct {
	// The constraints imply knownTrace as a bound on the trace, while traceBound may rest on the caller's promise.
	// Both leave out the stretch, and are 0 if there is none.
	knownTrace, traceBound float64
	costNorm               float64 // bounds that of the scaled cost
	// These are in the given units, and are what infeasibilities are relative to.
	targetNorm, largestCost float64
	// regularized keeps each iterate as it is, since the multipliers must give X.
	regularized bool
	// sampling says that the optimizer is entropic, whose bounds are of use long before its X is.
	sampling bool
	// feasibleWithin, if positive, ends the solve at the first X that meets each constraint so closely.
	feasibleWithin float64

	turn    turn
	checks  int
	verdict framework.Reason // Infeasible, Unbounded, feasible or empty
	best    *candidate
	bound   *dualSide // with the highest certified bound
}

// primalSide is what is known of an X.
type primalSide struct {
	factor        framework.Block
	value, trace  float64
	residual      []float64
	infeasibility float64
	strict        float64 // the largest of that, the same in scaled units, and each residual on its own scale
}

// dualSide is what is known of some multipliers.
type dualSide struct {
	multipliers  []float64
	value        float64
	deficit      float64 // S + deficit·I ⪰ 0
	givenDeficit float64 // the same without the stretch
	ownDeficit   float64 // the same with each row on its own scale
	bound        float64 // −∞ if none is certified
}

type candidate struct {
	*primalSide
	*dualSide
	// error is at least the gap and both infeasibilities.
	error float64
}

// given returns an objective value in the problem's own units.
func (p *program) given(value float64) float64 { return value * p.unit / p.costScale }

// relative returns a difference between objectives as a gap. For a problem whose numbers are all small
// it is stricter than the reported gap, which anything would meet there.
func (p *program) relative(difference, primal, dual float64) float64 {
	size := min(1, math.Abs(p.given(1))) + math.Abs(p.given(primal)) + math.Abs(p.given(dual))
	gap := math.Abs(p.given(difference)) / size
	if math.IsInf(size, 1) || math.IsNaN(gap) { // an objective is beyond the range of float64
		return math.Inf(1)
	}
	return gap
}

func (p *program) dualInfeasibility(deficit float64) float64 {
	return deficit / math.Abs(p.costScale) / (1 + p.largestCost)
}

// infeasibleGain returns about how much the objective owes to the residual.
func (p *program) infeasibleGain(x *primalSide, multipliers []float64) float64 {
	return math.Abs(floats.Dot(multipliers, x.residual))
}

// pair judges the two sides together. Beside the gap it counts what each objective may have gained by being infeasible.
func (p *program) pair(x *primalSide, y *dualSide) *candidate {
	doubt := math.Abs(x.value-y.value) + p.infeasibleGain(x, y.multipliers) + y.deficit*x.trace
	deficit := max(y.deficit, y.ownDeficit, p.dualInfeasibility(y.givenDeficit))
	return &candidate{x, y, max(p.relative(doubt, x.value, y.value), x.strict, deficit)}
}

func (p *program) measurePrimal(ctx context.Context, factor framework.Block) (x *primalSide, err error) {
	x = &primalSide{factor: factor, trace: blocks.Dot(ctx, factor, factor), residual: make([]float64, p.Len())}
	if x.value, err = quadraticForm(ctx, p.Cost(), factor, factor); err != nil {
		return nil, err
	}
	if err := p.Measure(ctx, x.residual, factor, factor); err != nil {
		return nil, err
	}
	floats.Sub(x.residual, p.targets)
	for _, k := range p.structure.Inequalities {
		x.residual[k] = max(0, x.residual[k])
	}
	unscaled, rounding := floats.DivTo(make([]float64, p.Len()), x.residual, p.scales), 0.0
	for k, scale := range p.scales {
		if len(p.sparse.of(k)) == 0 && !p.hides(k) { // an empty constraint has nothing to round
			continue
		}
		rounding = max(rounding, 0x1p-51*x.trace/math.Abs(scale))
	}
	if x.infeasibility = (floats.Norm(unscaled, 2) + rounding) * p.unit / (1 + p.targetNorm); p.binary {
		excess, err := p.excessOverIdentity(ctx, factor)
		if err != nil {
			return nil, err
		}
		x.infeasibility = max(x.infeasibility, excess)
	}
	own := p.ownResidual(x.residual, diagonalOf(ctx, factor))
	if p.feasibleWithin > 0 && own <= p.feasibleWithin && p.verdict == "" {
		p.verdict = feasible
	}
	x.strict = max(x.infeasibility, floats.Norm(x.residual, 2)/(1+floats.Norm(p.targets, 2)), own)
	return x, nil
}

// excessOverIdentity returns by how much the largest eigenvalue of a block of X passes 1.
func (p *program) excessOverIdentity(ctx context.Context, factor framework.Block) (excess float64, err error) {
	for _, rows := range p.structure.Blocks {
		part := framework.NewBlock(len(rows), factor.Cols, framework.Float64)
		for r, i := range rows {
			copy(part.Float64[r*part.Cols:][:part.Cols], factor.Float64[int(i)*part.Cols:])
		}
		if len(rows) < part.Cols { // the transpose has the same singular values, and fewer columns
			part = framework.Block{Rows: part.Cols, Cols: len(rows), Float64: mat.DenseCopyOf(blocks.View(part).T()).RawMatrix().Data}
		}
		values, err := dense.GramValues(ctx, part)
		if err != nil {
			return 0, err
		}
		excess = max(excess, values[len(values)-1]-1)
	}
	return excess, nil
}

// Optimizers take an outlook of 0 for none, and would wait for ever for it to fall.
const leastOutlook = 0x1p-60

func (p *program) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	p.forgetEarlierSolve(state.Bounds)
	p.sampling = state.Beta > 0
	steady, factor, multipliers := context.WithoutCancel(ctx), state.Factor, make([]float64, p.Len())
	if factor.Cols == 0 {
		factor = framework.NewBlock(p.n, 1, framework.Float64)
	} else {
		factor = blocks.Widened(ctx, factor)
	}
	copy(multipliers, state.Multipliers)
	for _, k := range p.structure.Inequalities {
		multipliers[k] = min(0, multipliers[k])
	}
	x, err := p.measurePrimal(steady, factor)
	if err != nil {
		return err
	}
	if err := p.seekRay(ctx, x, multipliers, goal); err != nil {
		return err
	}
	// The eigenvalue is the dear part, and is left out while the rest fails already.
	value := floats.Dot(multipliers, p.targets)
	state.Bounds.Infeasibility = max(x.strict, p.relative(p.infeasibleGain(x, multipliers), x.value, value))
	state.Bounds.Outlook = max(state.Bounds.Infeasibility, leastOutlook)
	if state.Bounds.Outlook > goal.Gap && !goal.Final && !p.sampling && math.Abs(value) < 10*p.costNorm*(1+x.trace) {
		return nil
	}
	y, hope, err := p.measureDual(ctx, x, multipliers, goal)
	if err != nil {
		return err
	}
	latest := p.pair(x, y)
	if !p.regularized { // whose gap does not close
		state.Bounds.Outlook = max(p.pair(x, hope).error, leastOutlook)
	}
	zerolog.Ctx(ctx).Debug().Float64("primal", p.given(x.value)).Float64("dual", p.given(y.value)).Float64("residual", x.infeasibility).
		Float64("deficit", y.deficit).Float64("error", latest.error).Msg("assessed")
	p.keep(latest, goal.Gap)
	state.Bounds.Gap, state.Bounds.Checks = p.best.error, p.checks
	if p.bound != nil {
		state.Bounds.Dual = p.bound.bound
		state.Bounds.Certificate = nil
		if p.bound.deficit == 0 && !p.binary {
			state.Bounds.Certificate = slices.Clone(p.bound.multipliers)
		}
		if p.traceBound > p.knownTrace { // a bound that rises past the promise is no progress
			state.Bounds.Dual = min(p.bound.bound, p.mostCost(p.traceBound*math.Pow(floats.Min(p.stretch), -2)))
		}
	}
	return nil
}

// keep updates the best pair. Short of the gap, and where all duals are feasible, its dual is the highest.
func (p *program) keep(latest *candidate, gap float64) {
	if y := latest.dualSide; !math.IsInf(y.bound, -1) && (p.bound == nil || y.bound > p.bound.bound) {
		p.bound = y
	}
	if p.best == nil || p.regularized || latest.error < p.best.error {
		p.best = latest
	}
	if p.bound != nil && (p.structure.Identity != nil || p.binary) && !p.regularized && p.best.error > gap {
		if p.best = p.pair(p.best.primalSide, p.bound); p.pair(latest.primalSide, p.bound).error < p.best.error {
			p.best = p.pair(latest.primalSide, p.bound)
		}
	}
}

package optimizers

import (
	"cmp"
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/dense"
)

// Moments and Newton both seek the level μ at which X = F(C − μ) has the trace k, for the Fermi–Dirac function F
// at one β. An embedding asks for no more. A general program also asks for a small gap, which needs a rising β,
// and for an end when noise keeps that out of reach. This file gives them stages for both.

// An optimizer aims its standard error at this share of the gap, so that an independent check passes.
const errorShare = 0.3

// levelMethod is a way to find μ at one β.
type levelMethod struct {
	name        string
	stageLength int // iterations that give a usable μ
	start       func(*framework.Run, chebyshev.Filling) framework.Iterator
}

// Bounds on β times the width of the spectrum. The degree of the polynomials is a few times that product.
const (
	firstLevelBeta = 16
	lastLevelBeta  = 2e4
)

// At a fixed β the stages double in length, up to this many times the first.
const mostLevelGrowth = 256

func (m levelMethod) begin(run *framework.Run) (framework.Iterator, error) {
	problem, ok := run.Problem.(framework.TraceProblem)
	if !ok {
		const need = " needs a problem whose one constraint is Tr X = k, as embed and cluster have"
		if isGeneral(run.Problem) {
			return nil, framework.Refusal(m.name + need + "; a program must have the binary entropy too")
		}
		return nil, framework.Refusal(m.name + need)
	}
	state := run.State
	state.Beta = cmp.Or(run.Settings.Beta, state.Beta)
	if isGeneral(problem) && run.Settings.Beta == 0 {
		state.Beta = firstLevelBeta / problem.Spectrum().Width()
	}
	if state.Beta == 0 || run.Settings.Probe == nil {
		return nil, framework.Refusal(m.name + " needs a β and a Probe in its settings")
	}
	equation := chebyshev.Filling{
		Fermi: framework.Fermi{Beta: state.Beta},
		Count: problem.Targets()[0],
		On:    problem.Spectrum(),
		Dim:   framework.ShareOf(problem.Cost()).Total,
	}
	inner := m.start(run, equation)
	if !isGeneral(problem) {
		return inner, nil
	}
	state.Factor = framework.Block{} // that of a warm start does not belong to the new μ
	return &levelStages{levelMethod: m, run: run, equation: equation, inner: inner, length: m.stageLength}, nil
}

// levelStages has μ assessed after each stage. Then it triples β, or if that is fixed goes on for twice as long.
type levelStages struct {
	levelMethod
	stallWatch
	run          *framework.Run
	equation     chebyshev.Filling
	inner        framework.Iterator
	length, step int // of the current stage
}

func (it *levelStages) Step(ctx context.Context) (framework.Progress, error) {
	if it.step == it.length && !it.nextStage() {
		return framework.Exhausted, nil
	}
	if _, err := it.inner.Step(ctx); err != nil {
		return 0, err
	}
	it.step++
	if it.step < it.length {
		return framework.Moving, nil
	}
	return framework.Settled, it.sample(ctx)
}

// nextStage reports false if another stage would not help.
func (it *levelStages) nextStage() bool {
	state := it.run.State
	it.step = 0
	if it.run.Settings.Beta > 0 {
		it.length *= 2
		return state.Bounds.Outlook > it.run.Settings.Gap && it.length <= mostLevelGrowth*it.stageLength
	}
	if it.exhausted(state.Bounds.Outlook, 0.9, 3) || 3*state.Beta*it.equation.On.Width() > lastLevelBeta {
		return false
	}
	state.Beta *= 3
	it.equation.Beta = state.Beta
	it.inner = it.start(it.run, it.equation)
	return true
}

// sample gives the state a random factor of X, if the blocks are too large for the problem to form X itself.
func (it *levelStages) sample(ctx context.Context) error {
	run := it.run
	structure, err := structureOf(ctx, run.Problem)
	if err != nil {
		return err
	}
	if _, tooLarge := dense.NewBlocks(it.equation.Dim, structure.Blocks); tooLarge != nil {
		var estimate framework.Estimate
		probes := cmp.Or(run.Settings.Probes, defaultProbes)
		if err := run.Estimate(ctx, &estimate, run.State.Multipliers, run.State.Beta, probes); err != nil {
			return err
		}
		if err := run.Sample(ctx, &estimate); err != nil {
			return err
		}
		blocks.Combine(ctx, math.Exp(estimate.LogScale/2), estimate.Factor, 0, estimate.Factor)
		framework.Release(ctx, run.State.Factor)
		run.State.Factor = estimate.Factor
	}
	return nil
}

package embedding

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators"
)

// extremal is the program: minimize Tr[C·X] subject to 0 ⪯ X ⪯ I and Tr X = k. It is a [framework.TraceProblem].
//
// Its gap is the relative miss of that trace, plus one standard error. The trace comes from the Chebyshev moments
// zᵀ·Tⱼ(C)·z of random probes z, which give Tr f(C) for every smooth f at once. A pass is one block of such probes.
type extremal struct {
	cost     framework.Operator
	k        float64
	beta     float64            // of the result, whatever an optimizer's own is; 0 follows the state
	spectrum framework.Interval // holds the eigenvalues of the cost
	probe    framework.Probe
	budget   int64             // of products for one assessment; 0 sets none
	checked  chebyshev.Moments // by the last assessment
}

const errNoMu = framework.Refusal("the optimizer gave no μ: the state needs one finite multiplier, for Tr X = k")

func newExtremal(ctx context.Context, cost framework.Operator, probe framework.Probe, seed uint64) (*extremal, error) {
	if cost == nil || cost.Dim() < 0 || framework.ShareOf(cost).Total < 1 {
		return nil, errors.New("a matrix of at least one row is needed")
	}
	spectrum, err := spectrumOf(ctx, cost, seed)
	if err != nil {
		return nil, err
	}
	if !(spectrum.Width() >= 0 && spectrum.Width() <= math.MaxFloat64) {
		return nil, fmt.Errorf("the spectrum [%v, %v] is %w", spectrum.Low, spectrum.High, framework.ErrNotFinite)
	}
	// A narrower interval would be lost in the rounding of the products.
	narrowest := cmp.Or(1e-3*max(-spectrum.Low, spectrum.High), 1)
	if spectrum.Width() < narrowest {
		spectrum.Low -= narrowest
		spectrum.High += narrowest
	}
	return &extremal{cost: cost, spectrum: spectrum, probe: probe}, nil
}

// spectrumOf is not cut short by the end of ctx, since even a coarse result needs it.
func spectrumOf(ctx context.Context, cost framework.Operator, seed uint64) (framework.Interval, error) {
	const steps = 48
	if known, ok := cost.(framework.KnownSpectrum); ok {
		return known.Spectrum(), nil
	}
	bounds, err := operators.Lanczos(context.WithoutCancel(ctx), cost, steps, seed)
	return bounds.Outer, err
}

func (e *extremal) ConstrainsTrace()                        {}
func (e *extremal) Len() int                                { return 1 }
func (e *extremal) Cost() framework.Operator                { return e.cost }
func (e *extremal) Targets() []float64                      { return []float64{e.k} }
func (e *extremal) Spectrum() framework.Interval            { return e.spectrum }
func (e *extremal) Density(beta float64) framework.Function { return framework.Fermi{Beta: beta} }

func (e *extremal) rows() int { return framework.ShareOf(e.cost).Total }

// filling returns the equation Tr X = k for μ.
func (e *extremal) filling(beta float64) chebyshev.Filling {
	return chebyshev.Filling{Fermi: framework.Fermi{Beta: beta}, Count: e.k, On: e.spectrum, Dim: e.rows()}
}

func (e *extremal) Measure(ctx context.Context, out []float64, left, right framework.Block) (err error) {
	if err := framework.CheckBlocks(e.cost, left, right); err != nil {
		return err
	}
	out[0], err = blocks.Total(ctx, framework.ShareOf(e.cost), blocks.Dot(ctx, left, right))
	return err
}

func (e *extremal) Hamiltonian(multipliers []float64) (framework.Operator, error) {
	if len(multipliers) != 1 {
		return nil, fmt.Errorf("%d multipliers for one constraint", len(multipliers))
	}
	return shifted{problem: e, mu: multipliers[0]}, nil
}

// passProbes is the width of one pass.
const passProbes = 16

// The number of a pass decides its probes. Pass 0 chooses β, and assessments count up from 1.
const (
	firstSurveyPass  = 1 << 32
	firstInterimPass = 1 << 33
)

func (e *extremal) startPass(ctx context.Context, seed uint64, pass int) *chebyshev.Recurrence {
	draw := framework.Draw{Seed: seed, Index: draws.ForCertificate + uint64(pass)}
	return chebyshev.Start(ctx, e.cost, e.spectrum, e.probe, draw, passProbes)
}

// moments runs one whole pass.
func (e *extremal) moments(ctx context.Context, seed uint64, pass, degree int) (chebyshev.Moments, error) {
	recurrence := e.startPass(ctx, seed, pass)
	defer recurrence.Close(ctx)
	if err := recurrence.Extend(ctx, degree); err != nil {
		return chebyshev.Moments{}, err
	}
	return recurrence.Moments(), nil
}

// Assess measures the trace at the state's μ with probes that the optimizer has not seen.
func (e *extremal) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	e.checked = chebyshev.Moments{}
	if state.Multipliers == nil {
		return nil
	}
	if len(state.Multipliers) != 1 || !(math.Abs(state.Multipliers[0]) <= math.MaxFloat64) {
		return errNoMu
	}
	err := e.checkTrace(ctx, state, goal)
	if err != nil && session.Ended(ctx) {
		return nil
	}
	return err
}

// checkTrace adds passes until the trace is known well enough, is clearly off, or the budget is spent.
func (e *extremal) checkTrace(ctx context.Context, state *framework.State, goal framework.Goal) error {
	filling := e.filling(cmp.Or(e.beta, state.Beta))
	mu := state.Multipliers[0]
	degree, err := filling.DegreeFor(ctx, mu, min(goal.Gap, DefaultTolerance)/3)
	if err != nil {
		return err
	}
	productsBefore := session.Products(ctx)
	for e.budget == 0 || session.Products(ctx)-productsBefore < e.budget {
		state.Bounds.Checks++
		moments, err := e.moments(ctx, goal.Seed, state.Bounds.Checks, degree)
		if err != nil {
			return err
		}
		e.checked = e.checked.Plus(moments)
		trace, stderr := e.checked.Sharp().Trace(filling.Occupation(mu))
		miss := math.Abs(trace - e.k)
		state.Bounds.Gap = (miss + stderr) / e.k
		state.Bounds.Outlook = miss / e.k

		precise := stderr <= 0.3*goal.Gap*e.k
		clearlyOff := miss > goal.Gap*e.k+4*stderr
		if precise || clearlyOff && !goal.Final {
			break
		}
	}
	return nil
}

func (e *extremal) wasChecked() bool { return e.checked.Probes > 0 }

// isWithin reports whether a trace misses k by no more than the default tolerance and the given noise.
func (e *extremal) isWithin(trace, noise float64) bool {
	return math.Abs(trace-e.k) <= DefaultTolerance*e.k+noise
}

// isNear reports whether the trace at a state's μ is k as far as one assessment can tell.
// It changes neither the state nor the problem, and numbers its passes on from the given one.
func (e *extremal) isNear(ctx context.Context, state *framework.State, seed uint64, passes *int) (bool, error) {
	problem := *e
	trial := framework.State{Multipliers: state.Multipliers, Bounds: framework.Bounds{Checks: *passes}}
	err := problem.Assess(ctx, &trial, framework.Goal{Gap: DefaultTolerance, Seed: seed})
	*passes = trial.Bounds.Checks
	if err != nil || !problem.wasChecked() {
		return false, err
	}
	trace, stderr := problem.checked.Sharp().Trace(e.filling(e.beta).Occupation(state.Multipliers[0]))
	return e.isWithin(trace, 2*stderr), nil
}

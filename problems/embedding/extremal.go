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

// extremal is the program: minimize Tr[C·X] subject to 0 ⪯ X ⪯ I and Tr X = k.
// Its gap is the relative miss of that trace, plus one standard error.
type extremal struct {
	cost    framework.Operator
	k       float64
	on      framework.Interval
	probe   framework.Probe
	budget  int64             // of products for one assessment; 0 sets none
	checked chebyshev.Moments // by the last assessment
}

func newExtremal(ctx context.Context, cost framework.Operator, probe framework.Probe, seed uint64) (*extremal, error) {
	if cost == nil || cost.Dim() < 0 || framework.ShareOf(cost).Total < 1 {
		return nil, errors.New("a matrix of at least one row is needed")
	}
	e := &extremal{cost: cost, probe: probe}
	if known, ok := cost.(framework.KnownSpectrum); ok {
		e.on = known.Spectrum()
	} else {
		bounds, err := operators.Lanczos(context.WithoutCancel(ctx), cost, 48, seed)
		if err != nil {
			return nil, err
		}
		e.on = bounds.Outer
	}
	if !(e.on.Width() >= 0 && e.on.Width() <= math.MaxFloat64) {
		return nil, fmt.Errorf("the spectrum [%v, %v] is %w", e.on.Low, e.on.High, framework.ErrNotFinite)
	}
	// A narrower interval would be lost in the rounding of the products.
	if least := cmp.Or(1e-3*max(-e.on.Low, e.on.High), 1); e.on.Width() < least {
		e.on = framework.Interval{Low: e.on.Low - least, High: e.on.High + least}
	}
	return e, nil
}

func (e *extremal) ConstrainsTrace()                        {}
func (e *extremal) Len() int                                { return 1 }
func (e *extremal) Cost() framework.Operator                { return e.cost }
func (e *extremal) Targets() []float64                      { return []float64{e.k} }
func (e *extremal) Spectrum() framework.Interval            { return e.on }
func (e *extremal) Density(beta float64) framework.Function { return framework.Fermi{Beta: beta} }

func (e *extremal) rows() int { return framework.ShareOf(e.cost).Total }

func (e *extremal) filling(beta float64) chebyshev.Filling {
	return chebyshev.Filling{Fermi: framework.Fermi{Beta: beta}, Count: e.k, On: e.on, Dim: e.rows()}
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
	return shifted{e, multipliers[0]}, nil
}

// passProbes is the width of one pass for moments.
const passProbes = 16

func (e *extremal) startPass(ctx context.Context, seed uint64, pass int) *chebyshev.Recurrence {
	return chebyshev.Start(ctx, e.cost, e.on, e.probe, framework.Draw{Seed: seed, Index: draws.ForCertificate + uint64(pass)}, passProbes)
}

// Assess measures the trace at the state's μ with probes that the optimizer has not seen.
func (e *extremal) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	if state.Multipliers == nil {
		return nil
	}
	filling, mu, before := e.filling(state.Beta), state.Multipliers[0], session.Products(ctx)
	degree, err := filling.DegreeFor(ctx, mu, min(goal.Gap, DefaultTolerance)/3)
	if err != nil {
		if session.Ended(ctx) {
			e.checked = chebyshev.Moments{}
			return nil
		}
		return err
	}
	for e.checked = (chebyshev.Moments{}); e.budget == 0 || session.Products(ctx)-before < e.budget; {
		state.Bounds.Checks++
		pass := e.startPass(ctx, goal.Seed, state.Bounds.Checks)
		err := pass.Extend(ctx, degree)
		if pass.Close(ctx); err != nil {
			if session.Ended(ctx) {
				return nil
			}
			return err
		}
		e.checked = e.checked.Plus(pass.Moments())
		trace, stderr := e.checked.Sharp().Trace(filling.Occupation(mu))
		state.Bounds.Gap, state.Bounds.Outlook = (math.Abs(trace-e.k)+stderr)/e.k, math.Abs(trace-e.k)/e.k
		if stderr <= 0.3*goal.Gap*e.k || !goal.Final && math.Abs(trace-e.k) > goal.Gap*e.k+4*stderr {
			break
		}
	}
	return nil
}

// shifted is C − μ.
type shifted struct {
	of *extremal
	mu float64
}

func (s shifted) Dim() int               { return s.of.cost.Dim() }
func (s shifted) Share() framework.Share { return framework.ShareOf(s.of.cost) }
func (s shifted) AcceptsFloat32() bool {
	return framework.FastestPrecision(s.of.cost) == framework.Float32
}

func (s shifted) Spectrum() framework.Interval {
	return framework.Interval{Low: s.of.on.Low - s.mu, High: s.of.on.High - s.mu}
}

func (s shifted) Apply(ctx context.Context, dst, src framework.Block) error {
	_, err := s.Step(ctx, framework.Step{Dst: dst, Src: src, Scale: 1})
	return err
}

func (s shifted) Step(ctx context.Context, step framework.Step) (float64, error) {
	if err := framework.CheckBlocks(s, step.Dst, step.Src); err != nil {
		return 0, err
	}
	step.Shift -= step.Scale * s.mu
	return blocks.LocalStep(ctx, s.of.cost, step)
}

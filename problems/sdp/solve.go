package sdp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/internal/pipeline"
)

// Result is the best pair of an X and multipliers that a solve met, in the problem's own units.
//
// With the multipliers y, let S = C − Σ yₖ·Aₖ for a minimization, and its negative for a maximization. They are
// feasible if S ⪰ 0; their signs always suit the inequalities. With the binary entropy all multipliers are
// feasible, and the negative eigenvalues of S count against DualObjective.
type Result struct {
	// Reason is Converged only if Gap and both infeasibilities are within the tolerance, and so is each constraint
	// and each row of S on its own scale. It is Infeasible or Unbounded only with a ray that has been checked.
	Reason framework.Reason
	// Factor is a V for which X is the block-diagonal part of V·Vᵀ.
	Factor      framework.Block
	Multipliers []float64

	PrimalObjective float64 // Tr[C·X]
	DualObjective   float64 // Σ yₖ·bₖ
	// Gap is |primal − dual| / (1 + |primal| + |dual|).
	Gap float64
	// PrimalInfeasibility is ‖violations‖₂ / (1 + ‖b‖₂), or what X has beyond I if that is forbidden and more.
	PrimalInfeasibility float64
	// DualInfeasibility is at least −λ_min(S) / (1 + the largest entry of C).
	DualInfeasibility float64
	// Bound is one that no feasible X improves on, if Certified. See [FailureProbability].
	Bound     float64
	Certified bool
	// Trace is that of every feasible X, or 0 if the constraints were not found to fix it.
	Trace float64

	// Plan names the optimizers that ran, and says why if they were chosen automatically.
	Plan       string
	Iterations int
	Beta       float64 // of the last iteration; 0 after a refinement
	Products   int64   // operator applications, in columns
}

// Regularized is the reason when the settings fix β, and the regularized problem is solved. Then X is
// exp(−β·S), or 1/(1 + exp(β·S)) with the binary entropy. Its gap to the problem itself falls as 1/β.
const Regularized framework.Reason = "regularized solution"

// State returns the result as the Start of another solve.
func (r *Result) State() *framework.State {
	return &framework.State{Multipliers: r.Multipliers, Factor: r.Factor, Beta: r.Beta}
}

// Solve iterates until the gap and both infeasibilities are within settings.Gap. Components that the settings leave nil are
// chosen from the problem's size and structure. Events and stop rules see the problem after scaling; their β and gap hold for
// the given one. When ctx ends it returns the best result so far, with a Reason that says so. If an operator fails
// after a pair was assessed, that result comes with the error, and has the Reason [framework.Failed].
func Solve(ctx context.Context, problem *Problem, settings framework.Settings) (*Result, error) {
	if err := problem.check(); err != nil {
		return nil, err
	}
	ctx = session.Begin(ctx, settings.Threads)
	before := session.Products(ctx)
	settings.Record.Begin(ctx, "scale")
	options := scalingOptions{keepScale: settings.Beta != 0, equilibrate: true}
	if settings.Checkpoints.Resume != nil {
		settings.Checkpoints.Resume = upgraded(settings.Checkpoints.Resume)
		options.persist(&framework.Archive{Snapshot: settings.Checkpoints.Resume, Restoring: true})
	}
	p, err := newProgram(context.WithoutCancel(ctx), problem, options, settings.Seed)
	if err != nil {
		return nil, err
	}
	if p.regularized = settings.Beta != 0; settings.Start != nil {
		if settings.Start, err = p.scaledState(settings.Start); err != nil {
			return nil, err
		}
	}
	r, attempts, gap := &Result{}, p.plan(settings), cmp.Or(settings.Gap, framework.DefaultGap)
	if start := settings.Start; start != nil && start.Factor.Cols > 0 && !p.regularized {
		if err := p.Assess(ctx, start, framework.Goal{Gap: gap, Seed: settings.Seed, Final: true}); err != nil {
			return nil, err
		}
		if p.best.error <= gap && p.verdict == "" {
			r.Reason, r.Plan, attempts = framework.Converged, "none: the start is within the tolerance", nil
		}
	}
	if resume := settings.Checkpoints.Resume; resume != nil {
		if err := p.turn.persist(&framework.Archive{Snapshot: resume, Restoring: true}); err != nil {
			return nil, err
		}
		r.Iterations = p.turn.iterations
		blocks.Count(ctx, int(p.turn.products-(session.Products(ctx)-before)))
	}
	err = p.run(ctx, r, attempts, settings, before)
	if err == nil && r.Reason == framework.Unbounded {
		r.Reason, err = p.confirmUnbounded(ctx, problem, settings.Seed)
	}
	if err != nil {
		_, refused := errors.AsType[framework.Refusal](err)
		if p.best == nil || refused {
			return nil, err
		}
		r.Reason = framework.Failed
	}
	p.describe(ctx, r)
	r.Products = session.Products(ctx) - before
	if p.regularized && r.Reason == framework.Stalled && p.best.strict <= gap && math.Abs(r.Beta/settings.Beta-1) < 1e-9 {
		r.Reason = Regularized
	}
	return r, err
}

// run gives the attempts their turns, and records their course in the result. The session had counted the given
// products before the solve began.
func (p *program) run(ctx context.Context, r *Result, attempts []attempt, settings framework.Settings, before int64) error {
	for i, attempt := range attempts {
		r.Plan += attempt.description
		if i < min(p.turn.attempt, len(attempts)-1) {
			continue
		}
		p.turn = turn{i, r.Iterations, session.Products(ctx) - before}
		solved, err := framework.Solve(ctx, p, p.scaledSettings(settings, attempt))
		if err != nil {
			return err
		}
		settings.Checkpoints.Resume = nil
		r.Reason = solved.Reason
		r.Iterations += solved.Iteration
		r.Beta = p.givenBeta(solved.Beta)
		// A proof that no X is feasible outweighs an X that nearly is.
		if p.verdict == framework.Infeasible || p.verdict != "" && r.Reason != framework.Converged {
			r.Reason = p.verdict
		}
		if r.Reason == outOfTurn {
			r.Reason = framework.Stalled
		}
		if r.Reason != framework.Stalled {
			break
		}
	}
	return nil
}

func (p *program) givenBeta(beta float64) float64 { return beta * math.Abs(p.costScale) }

// scaledSettings completes the settings for one attempt.
func (p *program) scaledSettings(settings framework.Settings, attempt attempt) framework.Settings {
	scaled := pipeline.Rescaled(pipeline.WithDefaults(settings, estimators.Rademacher{}), 1/math.Abs(p.costScale), func(framework.Event) (primal, dual float64) {
		if p.best == nil {
			return math.NaN(), math.NaN()
		}
		return p.given(p.best.primalSide.value), p.given(p.best.dualSide.value)
	})
	given := framework.AnyOf(scaled.Stop)
	scaled.Optimizer = attempt.optimizer
	scaled.Stop = func(e framework.Event) framework.Reason {
		if attempt.products > 0 && e.Products > attempt.products {
			return outOfTurn
		}
		return cmp.Or(p.verdict, given(e))
	}
	return scaled
}

func (p *program) scaledState(start *framework.State) (*framework.State, error) {
	v := start.Factor
	if start.Multipliers != nil && len(start.Multipliers) != p.Len() || v.Cols < 0 || v.Cols > 0 && (v.Rows != p.n || len(v.Float32)+len(v.Float64) != p.n*v.Cols) {
		return nil, framework.Refusal(fmt.Sprintf("the start has %d multipliers and %d rows, and the problem %d and %d", len(start.Multipliers), v.Rows, p.Len(), p.n))
	}
	scaled := &framework.State{Beta: start.Beta / math.Abs(p.costScale), Draws: start.Draws, Multipliers: slices.Clone(start.Multipliers)}
	for k := range scaled.Multipliers {
		scaled.Multipliers[k] *= p.costScale / p.scales[k]
	}
	square := floats.Dot(scaled.Multipliers, scaled.Multipliers)
	if ctx := context.Background(); v.Cols > 0 {
		scaled.Factor = blocks.Widened(ctx, v)
		shrink := floats.DivTo(make([]float64, p.n), slices.Repeat([]float64{1}, p.n), p.stretch)
		blocks.CopyColumns(ctx, scaled.Factor, scaled.Factor, 0, shrink)
		square += blocks.Combine(ctx, 1/math.Sqrt(p.unit), scaled.Factor, 0, scaled.Factor)
	}
	if !(square < 1e50 && scaled.Beta >= 0) {
		return nil, framework.Refusal("the start has numbers that are not finite, or far too large")
	}
	return scaled, nil
}

// saturated keeps finite a figure of an iterate that has run off, and the sum of two such.
func saturated(figure float64) float64 {
	const largest = math.MaxFloat64 / 4
	return max(-largest, min(figure, largest))
}

// describe fills in the result from the best pair.
func (p *program) describe(ctx context.Context, r *Result) {
	x, y := p.best.primalSide, p.best.dualSide
	r.Factor, r.Multipliers = x.factor, floats.MulTo(make([]float64, p.Len()), y.multipliers, p.scales)
	blocks.Combine(ctx, math.Sqrt(p.unit), r.Factor, 0, r.Factor)
	blocks.CopyColumns(ctx, r.Factor, r.Factor, 0, p.stretch)
	for k, lambda := range r.Multipliers {
		r.Multipliers[k] = saturated(lambda / p.costScale)
	}
	r.PrimalObjective = saturated(p.given(x.value))
	r.DualObjective = saturated(p.given(y.value))
	r.Gap = math.Abs(r.PrimalObjective-r.DualObjective) / (1 + math.Abs(r.PrimalObjective) + math.Abs(r.DualObjective))
	r.PrimalInfeasibility = saturated(x.infeasibility)
	r.DualInfeasibility = saturated(p.dualInfeasibility(y.givenDeficit))
	r.Trace = p.structure.Trace * p.unit
	if p.bound == nil || r.Reason == framework.Infeasible || r.Reason == framework.Unbounded {
		return
	}
	bound := p.givenBound(p.bound.bound)
	if !math.IsInf(bound, 0) {
		r.Bound = bound
		r.Certified = true
	}
}

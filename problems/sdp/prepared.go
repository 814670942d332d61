package sdp

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Prepared is a [Problem] in the form that [framework.Solve] takes: a minimization, with its cost, its constraints
// and X scaled to be about 1. States, bounds and β are all those of the scaled problem.
//
// It is [framework.Structured]. It is also a [framework.DiagonalProblem] if its constraints are diag X = b in any
// order and scaling, and a [framework.TraceProblem] if it has the binary entropy and a multiple of Tr X = k.
//
// Bounds.Dual is certified as [Result.Bound] is, and is −∞ until there is such a bound. Bounds.Primal is +∞ unless an
// X is known to be exactly feasible, which takes diagonal constraints. Bounds.Gap is at least the gap and both
// infeasibilities of the best pair, so a solve converges under the same conditions as [Solve].
type Prepared interface {
	framework.Problem
	// Objective converts a value of the scaled objective, such as a bound, to the units and sign of the given problem.
	Objective(scaled float64) float64
	// Stop is a [framework.StopRule] that ends a solve once a ray has been found.
	Stop(framework.Event) framework.Reason
	// Result returns the best pair of the latest solve, which ended as given, in the units of the given problem.
	// It may run a further solve, to confirm that the problem is unbounded.
	Result(ctx context.Context, solved framework.Result) (*Result, error)
}

// Prepare checks and scales a problem, which must not change while the result is in use.
// The seed is that of the randomized bound on the norm of the cost, and of any solve that Result runs.
func Prepare(ctx context.Context, problem *Problem, seed uint64) (Prepared, error) {
	if err := problem.check(); err != nil {
		return nil, err
	}
	p, err := newProgram(session.Begin(ctx, 0), problem, scalingOptions{equilibrate: true, evenDiagonal: true}, seed)
	if err != nil {
		return nil, err
	}
	p.unsolved = new(p.assessor)
	return p.specialForm(), nil
}

// forgetEarlierSolve keeps a solve of a prepared problem from depending on the one before it.
// A new solve shows itself by bounds of which nothing is known.
func (p *program) forgetEarlierSolve(bounds framework.Bounds) {
	untouched := math.IsInf(bounds.Outlook, 1) && math.IsInf(bounds.Dual, -1) && bounds.Checks == 0
	if p.unsolved != nil && untouched {
		p.assessor = *p.unsolved
	}
}

func (p *program) Objective(scaled float64) float64 { return p.given(scaled) }

func (p *program) Stop(e framework.Event) framework.Reason {
	p.forgetEarlierSolve(e.Bounds)
	return p.verdict
}

func (p *program) Result(ctx context.Context, solved framework.Result) (*Result, error) {
	if p.best == nil {
		return nil, framework.Refusal("the problem has not been solved")
	}
	ctx = session.Begin(ctx, 0)
	before := session.Products(ctx)
	r := &Result{
		Reason:     p.reasonAfter(solved.Reason),
		Plan:       givenOptimizer,
		Iterations: solved.Iteration,
		Beta:       p.givenBeta(solved.Beta),
	}
	if r.Reason == framework.Unbounded {
		reason, err := p.confirmUnbounded(ctx, nil)
		if err != nil {
			return nil, err
		}
		r.Reason = reason
	}
	p.describe(ctx, r)
	r.Products = solved.Products + session.Products(ctx) - before
	return r, nil
}

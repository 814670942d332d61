package maxcut

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/tighten"
)

// CycleCertificate proves a bound by odd cycles. Let A′ be the adjacency matrix with each cycle's multiplier γ taken
// from the edges of its F, and added to its other edges. Then A′ − diag(Multipliers) ⪰ 0, and no cut exceeds
//
//	(1ᵀA′1 − Σ Multipliers)/4 + Σ γ·(|F| − 1).
type CycleCertificate struct {
	Cycles           framework.Cycles
	CycleMultipliers []float64
	Multipliers      []float64
}

// liftCertificate turns a bound on the core into a certificate for the given graph.
func liftCertificate(graph *reduce.Graph, bound tighten.Bound) *CycleCertificate {
	c := &CycleCertificate{Cycles: bound.Cycles.Cycles, Multipliers: graph.Multipliers(bound.Certificate)}
	c.Cycles.Vertex = make([]int32, len(bound.Cycles.Vertex))
	for k, v := range bound.Cycles.Vertex {
		c.Cycles.Vertex[k] = graph.Kept[v]
	}
	for _, gamma := range bound.Cycles.Multipliers {
		c.CycleMultipliers = append(c.CycleMultipliers, gamma*graph.Unit)
	}
	return c
}

// Evidence is what a solve has to show for its claims.
type Evidence struct {
	// Certificate is that of the plain relaxation.
	Certificate []float64
	// Tightened may be nil.
	Tightened *CycleCertificate
	// Solution may be nil. It is the Sides of a [Result], or the Values of a [ModelResult].
	Solution []int8
}

// Verdict is what some [Evidence] proves.
type Verdict struct {
	// Plain is the proof of the plain relaxation's bound.
	Plain Proof
	// BestBound is the tightest bound, rounded where whole weights allow it.
	BestBound float64
	// Optimal says that there is a solution, and that none is better.
	Optimal  bool
	Products int64

	// A solver's BestBound from the same evidence lies between these, since its rounding errors are its own.
	lowest, highest float64
}

// Supports reports whether a claim is the BestBound, to within the rounding errors of the check.
func (v Verdict) Supports(claim float64) bool { return claim >= v.lowest && claim <= v.highest }

// Check is [Verify] for all the evidence of a result. It checks each cycle against the graph.
func Check(ctx context.Context, adjacency framework.Operator, evidence Evidence, method Method) (Verdict, error) {
	plain, err := Verify(ctx, adjacency, evidence.Certificate, method)
	if err != nil {
		return Verdict{}, err
	}
	best, products := plain, plain.Products
	if evidence.Tightened != nil {
		tight, err := verifyCycles(ctx, adjacency, evidence.Tightened, method)
		if err != nil {
			return Verdict{}, err
		}
		products += tight.Products
		if tight.Bound < best.Bound {
			best = tight
		}
	}
	var weights reduce.Weights
	if _, shown := adjacency.(framework.RowAccess); shown {
		weights, err = reduce.Weigh(ctx, adjacency)
		if err != nil {
			return Verdict{}, err
		}
	}
	tolerance := 8*max(best.Rounding, plain.Rounding) + 1e-9*math.Abs(best.Bound)
	v := Verdict{
		Plain:     plain,
		BestBound: ceiling(weights, best.Bound),
		Products:  products,
		lowest:    ceiling(weights, best.Bound-tolerance),
		highest:   best.Bound + tolerance, // from a solver that could not see whole weights
	}
	if weights.Whole() {
		// The tolerance must not let a claim pass that is a whole number off.
		v.lowest = math.Floor(best.Bound - 8*max(best.Rounding, plain.Rounding))
	}
	if evidence.Solution == nil {
		return v, nil
	}
	cut, err := CutWeight(ctx, adjacency, evidence.Solution)
	v.Optimal = err == nil && isOptimal(adjacency, weights, evidence.Solution, cut, v.BestBound)
	return v, err
}

func verifyCycles(ctx context.Context, adjacency framework.Operator, c *CycleCertificate, method Method) (Proof, error) {
	access, shown := adjacency.(framework.RowAccess)
	if !shown {
		return Proof{}, framework.Refusal("cycles can be checked only against a matrix that shows its entries")
	}
	reweighted, err := tighten.Reweight(ctx, access.Rows(), tighten.Weighted{Cycles: c.Cycles, Multipliers: c.CycleMultipliers})
	if err != nil {
		return Proof{}, fmt.Errorf("%w: %w", ErrInvalidCertificate, err)
	}
	proof, err := Verify(ctx, reweighted.Graph, c.Multipliers, method)
	if err != nil {
		return Proof{}, fmt.Errorf("with the cycles: %w", err)
	}
	proof.Bound = exact.AddUp(proof.Bound, reweighted.Constant)
	// The constant was rounded up at each of its terms.
	proof.Rounding += 0x1p-52 * float64(len(c.Cycles.Vertex)+1) * reweighted.Constant
	return proof, nil
}

// Check is [Check] for the evidence of a model's result. The bounds are in the model's units.
func (m *Model) Check(ctx context.Context, evidence Evidence, method Method) (Verdict, error) {
	if evidence.Solution != nil {
		if _, err := m.Evaluate(ctx, evidence.Solution); err != nil {
			return Verdict{}, err
		}
		evidence.Solution = m.sidesOf(evidence.Solution)
	}
	v, err := Check(ctx, m.graph, evidence, method)
	if err != nil {
		return Verdict{}, err
	}
	v.Plain = m.inOwnUnits(v.Plain)
	v.BestBound = m.bound(v.BestBound)
	v.Optimal = v.Optimal && !m.inexact
	ends := []float64{m.bound(v.lowest), m.bound(v.highest)}
	v.lowest, v.highest = slices.Min(ends), slices.Max(ends)
	return v, nil
}

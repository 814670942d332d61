package tighten

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/relax"
)

// Bound is a certified bound on the cuts of a graph.
type Bound struct {
	Cut    float64
	Cycles Weighted
	// Certificate is the plain one of the reweighted graph.
	Certificate []float64
	// Attainable is about the least Cut that any certificate could prove with these cycles. It is not stored.
	Attainable float64
}

// Persist keeps the bound in a snapshot.
func (b *Bound) Persist(a *framework.Archive) error {
	framework.Keep(a, "tighten.bound", &b.Cut)
	framework.Keep(a, "tighten.certificate", &b.Certificate)
	b.Cycles.persist(a, "tighten.cycles.")
	return a.Err()
}

// Certification says how hard to work on a bound.
type Certification struct {
	// Margin is how much cut weight the bound may lose against the best that its multipliers allow.
	Margin float64
	Seed   uint64
	// Checks counts the randomized checks of the whole run, which share one probability of failure.
	Checks *int
}

// A wider margin will do after a quarter of the work that the multipliers took, or after this many products if that is more.
const leastProducts = 1500

// Certify turns the current multipliers into a bound, by solving the plain relaxation of the reweighted graph from V.
// If ctx ends it takes a little longer, for a weaker bound.
func (t *Tightener) Certify(ctx context.Context, c Certification) (Bound, error) {
	ctx = session.Apart(ctx)
	steady := context.WithoutCancel(ctx)
	cycles := t.cycles(false)
	reweighted, err := t.graph.reweight(steady, cycles)
	if err != nil {
		return Bound{}, err
	}
	problem, err := relax.New(steady, reweighted.Graph)
	if err != nil {
		return Bound{}, err
	}
	// The gap is relative to the absolute weight, since the value of the reweighted graph has no meaning of its own.
	problem.Origin, problem.LeastScale = 0, max(problem.Absolute, math.SmallestNonzeroFloat64)
	problem.EarlierChecks = *c.Checks
	solved, err := framework.Solve(ctx, problem, framework.Settings{
		Optimizer: optimizers.LowRank{Rank: t.v.Cols, MaxRank: 2 * t.v.Cols},
		Gap:       max(1e-13, min(4*c.Margin/problem.LeastScale, 0.1)),
		Seed:      c.Seed,
		Start:     &framework.State{Factor: t.v},
		Stop:      framework.AfterProducts(int64(max(leastProducts, t.steps*t.v.Cols/4))),
	})
	if err != nil {
		return Bound{}, err
	}
	framework.Release(ctx, solved.Factor)
	*c.Checks += solved.Bounds.Checks
	cut := exact.AddUp(problem.CutAtMost(solved.Bounds.Dual), reweighted.Constant)
	attainable := (problem.Total-solved.Bounds.Primal)/4 + reweighted.Constant
	return Bound{Cut: cut, Cycles: cycles, Certificate: solved.Bounds.Certificate, Attainable: attainable}, nil
}

// cycles returns those of the pool as walks, in the graph's units. Those without a multiplier are left out unless all is set.
func (t *Tightener) cycles(all bool) Weighted {
	w := Weighted{Cycles: framework.Cycles{
		Vertex: make([]int32, 0, len(t.pool.steps)),
		InF:    make([]bool, 0, len(t.pool.steps)),
	}}
	ends := t.graph.ends
	for c, multiplier := range t.pool.multiplier {
		if !(multiplier > 0) && !all {
			continue
		}
		at := t.pool.origin[c]
		for _, s := range t.pool.stepsOf(c) {
			w.Vertex = append(w.Vertex, at)
			w.InF = append(w.InF, s&1 == 1)
			at ^= ends[s&^1] ^ ends[s|1] // the other end of the edge
		}
		w.End = append(w.End, len(w.Vertex))
		w.Multipliers = append(w.Multipliers, float64(multiplier)*t.unit)
	}
	return w
}

// Fits reports whether a bound that was restored can be one of a graph of n vertices.
func (b *Bound) Fits(n int) bool {
	outside := func(v int32) bool { return v < 0 || int(v) >= n }
	return (b.Certificate == nil || len(b.Certificate) == n) && !slices.ContainsFunc(b.Cycles.Vertex, outside)
}

// Package maxcut finds a heavy cut of a weighted graph and a certified bound on every cut.
// QUBO and Ising problems are solved as such graphs; see [Model].
package maxcut

import (
	"context"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/relax"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// FailureProbability bounds the chance, over the seed, that any bound of a solve is wrong.
const FailureProbability = relax.FailureProbability

// DefaultSamples is the number of hyperplane roundings when [Options] names none.
const DefaultSamples = 64

// Options composes a Max-Cut solver. The zero value is the default one.
type Options struct {
	// Settings may leave any component nil. Its events and stop rules see the graph
	// after reordering and scaling; their β and gap hold for the given graph.
	framework.Settings
	// Refiner takes over from the Optimizer; nil means optimizers.LowRank. It does so after one iteration of
	// optimizers.Scaling, which is the default, and when any other is exhausted. With Iterations set, it
	// follows those, and only if it is named.
	Refiner framework.Optimizer
	// NoRefine leaves the Optimizer to work alone on the whole graph, as in the paper.
	NoRefine bool
	// Samples is the number of hyperplane roundings.
	Samples int
	// Search improves the best rounding; nil means search.Portfolio. In place of that or of search.Anneal,
	// a matrix that hides its entries gets search.Bifurcation.
	Search framework.Search
	// NoSearch returns the best rounding as it is.
	NoSearch bool
	// Separator finds the cycles that tighten the bound; nil means separators.ShortestPaths, or none with NoSearch.
	Separator framework.Separator
	// NoTighten leaves the bound of the plain relaxation as it is.
	NoTighten bool
	// Presolve chooses the exact reductions. There are none with NoSearch, unless a Separator is named or Prove is set.
	Presolve Presolve
	// Initial, if not nil, is a solution to start from: sides 0 and 1, or the values of a [Model]. The result is never worse.
	Initial []int8
	// Solutions, if positive, asks for up to that many distinct ones. A cut and its mirror image are one.
	Solutions int
	// Prove goes on by branch and bound until the cut is Optimal. The Reason is Converged only then.
	Prove bool
	// Journal, if not nil, gets the leaves of the proof as they come. The result's Tree then has only the rest.
	Journal Journal
	// TreeMemory is the bytes of open subproblems beyond which branching goes depth first; 0 means [DefaultTreeMemory].
	TreeMemory int64
	// Peers are other processes that share the branching; see [Serve].
	Peers []Peer
	// Sweeps is the length of each chain of the search; 0 chooses from the size of the graph.
	Sweeps int
	// Monitor puts bounds in the events of iterations 1, 2, 4, …, which the solve itself has no need of. That
	// can double its time, and changes neither its result nor its count of products.
	Monitor bool
	// TimeLimit, if positive, is shared out so that a bound and a cut are ready in
	// time. What is left goes to the bound or the search, whichever is closing the distance between
	// them, until the cut is proved optimal. A deadline in the context only cuts the work short.
	TimeLimit time.Duration
	// OnProgress, if not nil, is called when the best solution or the best bound has changed.
	OnProgress func(Progress)
}

// Progress is where a solve stands, in the units of the graph or the [Model]. It is for display, and is not rounded outward.
type Progress struct {
	Value, BestBound float64
	// Open counts the subproblems that wait to be bounded.
	Open int
}

// Result is a cut and what is known about the best one. Values are in units of cut weight.
type Result struct {
	Sides []int8 // 0 or 1 for each vertex
	Cut   float64
	// MeanRoundedCut is the mean over the hyperplane roundings.
	MeanRoundedCut float64
	// SDPValue is the value of a feasible X, so the relaxation's optimum is no lower.
	SDPValue float64
	// UpperBound is at least the relaxation's optimum, and so at least every cut.
	// See [FailureProbability].
	UpperBound float64
	// Gap is (UpperBound − SDPValue) / max(|UpperBound|, 1% of the absolute edge weight).
	// The Reason is Converged only if the distance is also that small beside the bound alone,
	// as far as the arithmetic can tell.
	Gap float64
	// BestBound is the lowest bound on every cut that was certified by any means. Whole weights let it round down.
	BestBound float64
	// OptimalityGap is (BestBound − Cut) / BestBound, and 0 if they are equal.
	OptimalityGap float64
	// Optimal says that no cut is heavier. It rests on BestBound, and holds to within [Tolerance] if weights are fractions.
	Optimal bool
	// Solutions is nil unless the options ask for some. They come best first, and the first is Sides.
	Solutions []Solution
	// Certificate holds the λ behind the bound: A − diag λ ⪰ 0, and UpperBound is
	// (1ᵀA1 − Σλ)/4 but for rounding. [Verify] checks it.
	Certificate []float64
	// Reductions, Tightened and Tree, any of which may be nil, prove a BestBound that is lower than UpperBound. See [Evidence].
	Reductions []Reduction
	Tightened  *CycleCertificate
	Tree       *proof.Tree
	// Branches counts the subproblems that were bounded.
	Branches int64
	// Notes tells of stages that could not run.
	Notes []string

	Reason     framework.Reason
	Iterations int
	Beta       float64 // of the last entropic iteration
	Rank       int     // columns of the last factor
	Products   int64   // operator applications, in columns

	graph *reduce.Graph
	last  framework.State // of the core
}

// Evidence returns what [Check] takes.
func (r *Result) Evidence() Evidence {
	return Evidence{Certificate: r.Certificate, Reductions: r.Reductions, Tightened: r.Tightened, Tree: r.Tree, Solution: r.Sides}
}

// State returns the last iterate, to be the Start of a solve on the same or a similar graph.
// The rows of its factor, scaled to unit length, are the vectors of the relaxation.
func (r *Result) State() *framework.State {
	if r.graph == nil {
		return nil
	}
	return r.graph.Extend(r.last)
}

// Solve finds a cut of the graph with the given symmetric adjacency matrix, whose weights
// may have either sign and whose diagonal does not matter. When ctx ends it returns the
// best result so far, with a Reason that says so. If the operator fails after a bound
// was certified, that result comes with the error, and has the Reason [framework.Failed].
func Solve(ctx context.Context, adjacency framework.Operator, options Options) (*Result, error) {
	return solve(ctx, adjacency, options, objective{perCut: 1})
}

// Relaxation returns the Goemans–Williamson program of a graph, for use with
// [framework.Solve]: minimize Tr[A·X] subject to diag X = 1. A value v of that
// objective stands for the cut weight (1ᵀA1 − v)/4. Most callers want [Solve].
func Relaxation(ctx context.Context, adjacency framework.Operator) (framework.DiagonalProblem, error) {
	problem, err := relax.New(ctx, adjacency)
	if err != nil {
		return nil, err
	}
	return problem, nil
}

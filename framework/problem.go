package framework

import "context"

// Problem is the program: minimize Tr[C·X] subject to Tr[Aₖ·X] = bₖ and X ⪰ 0.
// Its [Observables] are the Aₖ. One value serves one solve at a time.
type Problem interface {
	Observables
	// Cost returns C.
	Cost() Operator
	// Targets returns b.
	Targets() []float64
	// Hamiltonian returns C − λ·A, which stays valid until the next call.
	Hamiltonian(multipliers []float64) (Operator, error)
	// Density returns the f for which X = f(C − λ·A) at inverse temperature β.
	Density(beta float64) Function
	// Assess improves state.Bounds from the multipliers and factor of state, with
	// no more effort than the goal for the gap calls for. If ctx ends, it keeps
	// what it has proved by then and returns nil.
	Assess(ctx context.Context, state *State, goal Goal) error
}

// DiagonalProblem is a [Problem] whose constraints are diag X = b.
type DiagonalProblem interface {
	Problem
	// ConstrainsDiagonal is a marker.
	ConstrainsDiagonal()
}

// TraceProblem is a [Problem] with X ⪯ I, whose one constraint is Tr X = k. Its density is [Fermi].
type TraceProblem interface {
	Problem
	// Spectrum returns an interval that holds the eigenvalues of the cost.
	Spectrum() Interval
	// ConstrainsTrace is a marker.
	ConstrainsTrace()
}

// Structure is what a [Problem] may tell optimizers beyond its contract.
type Structure struct {
	// Blocks divides the rows so that no matrix of the problem joins two of them; nil means one block.
	Blocks [][]int32
	// Inequalities lists the k whose constraint is Tr[Aₖ·X] ≤ bₖ, so that λₖ ≤ 0.
	Inequalities []int
	// Identity, if not nil, has weights u with Σ uₖ·Aₖ = I over the equalities.
	// Trace is then u·b, that of every feasible X.
	Identity []float64
	Trace    float64
}

// Structured is a [Problem] that has a [Structure].
type Structured interface {
	Structure() Structure
}

// Goal tells [Problem.Assess] how hard to work.
type Goal struct {
	Gap  float64 // the relative gap at which the solve stops
	Seed uint64  // for randomized certificates
	// Final asks for a good bound even if Gap is out of reach, since no iteration follows.
	Final bool
}

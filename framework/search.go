package framework

import (
	"context"
	"time"
)

// Spins is a vector s of entries ±1, with its energy sᵀAs. Lower is better:
// the weight of the cut is (1ᵀA1 − sᵀAs)/4.
type Spins struct {
	Values []int8
	Energy float64
}

// SearchTask is what a [Search] works on.
type SearchTask struct {
	// Matrix is A. If it shows its entries, it has no diagonal.
	Matrix Operator
	// Start is the best that is known. The search may change its Values.
	Start Spins
	// Factor, if it has columns, solves the relaxation. The signs of its product with a random vector are a good
	// place to start a chain. It has the matrix's fastest precision, and must not be changed.
	Factor Block
	// Enough is an energy at which the search may stop, since the bound allows none lower.
	// Without a bound it is −∞. The zero value is an energy like any other.
	Enough float64
	Seed   uint64
	// Sweeps is the length of a chain, in passes over the spins; 0 leaves that to the search.
	Sweeps int
	// Finish, unless it is zero, is the time until which the search should go on.
	// Without it the search takes a fixed effort, and its result must not depend on time or threads.
	Finish time.Time
	// Save, if not nil, is for a long search to call with its best so far, which may go into a checkpoint.
	// It does not keep the Values. If it returns an error, the search ends with that.
	Save func(Spins) error
}

// Search is a heuristic for the least sᵀAs over spins ±1, which is Max-Cut, and so QUBO and Ising too.
type Search interface {
	// Improve returns spins that are no worse than the start. If ctx ends, it returns the best so far and no error.
	// It returns a [Refusal] for a matrix that the method does not suit.
	Improve(ctx context.Context, task SearchTask) (Spins, error)
}

package framework

import "context"

// Draw names one block of random numbers.
type Draw struct {
	Seed     uint64 // that of the solve
	Index    uint64 // tells the draws of one solve apart
	FirstRow int    // global index of the block's row 0
}

// Probe is a distribution with mean 0 and variance 1.
type Probe interface {
	// Fill makes each entry of dst a function of the seed, the index, its global row and its column.
	Fill(ctx context.Context, dst Block, draw Draw)
}

// Observables is a family of symmetric matrices A₁, …, Aₘ.
type Observables interface {
	// Len returns m.
	Len() int
	// Measure sets out[k] = Tr[leftᵀ·Aₖ·right].
	Measure(ctx context.Context, out []float64, left, right Block) error
}

// Query asks for Tr[Aₖ·X] for every member of a family, and names the tools to use.
type Query struct {
	X              Implicit
	Of             Observables
	MatrixFunction MatrixFunction
	Probe          Probe
	Probes         int       // columns to draw
	Seed, Draw     uint64    // the Seed and the Index of the probes' [Draw]
	Precision      Precision // of the blocks to work with; X.H accepts it
	// Errors asks for standard errors too.
	Errors bool
}

// Estimate answers a [Query].
type Estimate struct {
	// Tr[Aₖ·X] ≈ exp(LogScale)·Values[k].
	Values   []float64
	LogScale float64
	// Errors, if they were asked for, are the standard errors of Values.
	Errors []float64
	// Noise bounds the standard deviation of a value relative to its mean, for X ⪰ 0 and Aₖ ⪰ 0.
	Noise float64
	// Signed says that such a value may be negative, and that Noise holds for Aₖ = I only.
	Signed bool
	// LogBias is E log(value) − log E(value) for a diagonal entry of X.
	LogBias float64
	// Factor, if it has columns, is a V with X ≈ exp(LogScale)·V·Vᵀ. The caller owns it.
	Factor Block
}

// Estimator estimates traces against an [Implicit] matrix.
type Estimator interface {
	// Estimate fills out, reusing the memory of out.Values.
	Estimate(ctx context.Context, out *Estimate, query Query) error
}

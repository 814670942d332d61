package optimizers

import (
	"cmp"
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

func init() {
	framework.Optimizers.Register("newton", "the paper's stochastic Newton method, for the constraint Tr X = k",
		func(*framework.Options) framework.Optimizer { return Newton{} })
}

// Newton is the paper's stochastic Newton method for the μ at which X = F(C − μ) has trace k:
//
//	μ ← μ + (k − Tr X) / (β·Tr[X − X²]),
//
// with both traces from fresh probes. The result is the mean of μ over the second half of the
// iterations. The curvature vanishes in a gap of the spectrum, so steps are held to a
// radius, which doubles while they keep one direction and halves when they turn.
type Newton struct{}

const (
	newtonProbes = 8
	// The mean is not trusted before this many iterations.
	newtonIterations = 16
)

// Start implements [framework.Optimizer].
func (Newton) Start(_ context.Context, run *framework.Run) (framework.Iterator, error) {
	return levelMethod{name: "newton", stageLength: 2 * newtonIterations, start: startNewton}.begin(run)
}

func startNewton(run *framework.Run, equation chebyshev.Filling) framework.Iterator {
	if run.State.Multipliers == nil { // as if the spectrum were uniform
		on := equation.On
		run.State.Multipliers = []float64{on.Low + on.Width()*equation.Count/float64(equation.Dim)}
	}
	return &newtonIterator{
		Filling: equation,
		run:     run,
		mu:      run.State.Multipliers[0],
		radius:  1 / equation.Beta,
		totals:  []newtonTotals{{}},
	}
}

type newtonIterator struct {
	chebyshev.Filling
	run                  *framework.Run
	estimate             framework.Estimate
	mu, radius, lastStep float64
	totals               []newtonTotals // after each iteration
	settledAt            int            // the iterations at the last assessment
}

// newtonTotals are running sums, whose differences give the mean over any range of iterations.
type newtonTotals struct{ mu, variance float64 }

// traces returns Tr X and Tr X², the second from ‖√X·V‖²/‖V‖² for the sample V.
func (it *newtonIterator) traces(ctx context.Context) (trace, square float64, err error) {
	probes := cmp.Or(it.run.Settings.Probes, newtonProbes)
	if err := it.run.Estimate(ctx, &it.estimate, []float64{it.mu}, it.Beta, probes); err != nil {
		return 0, 0, err
	}
	if err := it.run.Sample(ctx, &it.estimate); err != nil {
		return 0, 0, err
	}
	v := it.estimate.Factor
	w := blocks.Like(ctx, v)
	defer framework.Release(ctx, v, w)
	h, err := it.run.Problem.Hamiltonian([]float64{it.mu})
	if err != nil {
		return 0, 0, err
	}
	applied, err := it.run.Settings.MatrixFunction.Apply(ctx, w, framework.Implicit{H: h, F: it.Fermi}.Root(), v)
	if err != nil {
		return 0, 0, err
	}
	squares := []float64{blocks.Dot(ctx, v, v), blocks.Dot(ctx, w, w)}
	err = framework.ShareOf(h).Sum(ctx, squares)
	trace = it.estimate.Values[0] * math.Exp(it.estimate.LogScale)
	square = trace * math.Exp(2*applied.LogScale) * squares[1] / max(squares[0], math.SmallestNonzeroFloat64)
	return trace, square, err
}

func (it *newtonIterator) Step(ctx context.Context) (framework.Progress, error) {
	trace, square, err := it.traces(ctx)
	if err != nil {
		return 0, err
	}
	step := (it.Count - trace) / (it.Beta * max(trace-square, 1e-12*it.Count))
	if step*it.lastStep < 0 {
		it.radius = max(it.radius/2, 1/it.Beta)
	} else if math.Abs(it.lastStep) >= it.radius {
		it.radius = min(2*it.radius, it.Range().Width())
	}
	it.lastStep = max(-it.radius, min(step, it.radius))
	it.mu = max(it.Range().Low, min(it.mu+it.lastStep, it.Range().High))

	done := len(it.totals)
	last := it.totals[done-1]
	last.mu += it.mu
	last.variance += it.estimate.Noise * it.estimate.Noise * square
	it.totals = append(it.totals, last)
	before := it.totals[done/2]
	averaged := float64(done - done/2)
	it.run.State.Multipliers[0] = (last.mu - before.mu) / averaged
	stderr := math.Sqrt(last.variance-before.variance) / averaged
	settings := &it.run.Settings
	noisy := stderr > errorShare*settings.Gap*it.Count
	if settings.Iterations > 0 || noisy || done < max(newtonIterations, 2*it.settledAt) {
		return framework.Moving, nil
	}
	it.settledAt = done
	return framework.Settled, nil
}

// The method is that of Al-Mohy and Higham, "Computing the action of the matrix exponential" (2011):
//
//	exp(A)·V = exp(c)·Tₘ((A − c)/s)ˢ·V,
//
// for the Taylor polynomial Tₘ and the centre c of the spectrum. The block is scaled to norm 1 before each factor,
// and the logarithms of those norms are added up, so nothing overflows.

package matfun

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
)

func init() {
	framework.MatrixFunctions.Register("expmv", "scaled Taylor series of Al-Mohy and Higham, for exponentials only",
		func(o *framework.Options) framework.MatrixFunction { return Expmv{Tolerance: toleranceOption(o)} })
}

// Expmv applies exp(A) as s factors exp(A/s), each a Taylor polynomial of degree at
// most m, with the cheapest m and s whose backward error meets the tolerance (Al-Mohy
// and Higham, 2011). For a symmetric A the norms in their rule equal its spectral radius.
// The cost grows in proportion to the rate; that of [Chebyshev] with its square root.
type Expmv struct {
	// Tolerance is the relative error allowed; 0 means [DefaultTolerance].
	Tolerance float64
}

const errNoExponential = framework.Refusal("expmv applies exponentials only: use chebyshev for this function")

// Spec implements [framework.Specified].
func (e Expmv) Spec() string {
	return fmt.Sprintf("expmv:tolerance=%v", cmp.Or(e.Tolerance, DefaultTolerance))
}

// Apply implements [framework.MatrixFunction].
func (e Expmv) Apply(
	ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block,
) (framework.Applied, error) {
	if err := checkCall(e.Tolerance, dst, x, src); err != nil {
		return framework.Applied{}, err
	}
	exp, ok := x.F.(framework.Exp)
	if !ok {
		return framework.Applied{}, errNoExponential
	}
	share := framework.ShareOf(x.H)
	tolerance := cmp.Or(e.Tolerance, DefaultTolerance)
	localSquares := blocks.Combine(ctx, 1, src, 0, dst)
	squares, err := blocks.Total(ctx, share, localSquares)
	if err != nil || squares == 0 {
		return framework.Applied{}, err
	}
	interval, err := findSpectrum(ctx, x, blocks.Epsilon(src), 0)
	if err != nil {
		return framework.Applied{}, err
	}
	centre := (interval.Low + interval.High) / 2
	radius := math.Abs(exp.Rate) * interval.Width() / 2 // the norm of A − c
	degree, factors := taylorPlan(radius, tolerance/max(1, radius))
	if !(factors*float64(degree) <= chebyshev.MaxDegree) {
		return framework.Applied{}, chebyshev.ErrTooSteep
	}

	factor := taylorFactor{
		h:         x.H,
		rate:      exp.Rate / factors,
		centre:    centre,
		degree:    degree,
		tolerance: tolerance / factors / 2,
	}
	applied := framework.Applied{
		LogScale: exp.Rate * centre,
		Error:    tolerance + 4*blocks.Epsilon(src)*(factors*float64(degree)+radius+math.Abs(exp.Rate*centre)),
	}
	norm := math.Sqrt(squares)
	for range int(factors) {
		blocks.Combine(ctx, 1/norm, dst, 0, dst)
		applied.LogScale += math.Log(norm)
		norm, err = factor.apply(ctx, dst)
		if err != nil {
			return framework.Applied{}, err
		}
	}
	// Entries of order 1 keep their squares far from overflow.
	size := math.Sqrt(float64(share.Total) * float64(src.Cols))
	blocks.Combine(ctx, size/norm, dst, 0, dst)
	applied.LogScale += math.Log(norm / size)
	return applied, nil
}

type taylorFactor struct {
	h                       framework.Operator
	rate, centre, tolerance float64
	degree                  int
}

// apply multiplies v, of norm 1, by exp(rate·(H − centre)) and returns its new norm.
// It stops when two terms in a row are small, and goes past the planned degree
// if they are not, as happens when the spectrum was underestimated.
func (t taylorFactor) apply(ctx context.Context, v framework.Block) (float64, error) {
	terms := [2]framework.Block{blocks.Like(ctx, v), blocks.Like(ctx, v)}
	defer framework.Release(ctx, terms[:]...)
	blocks.Combine(ctx, 1, v, 0, terms[0])
	share := framework.ShareOf(t.h)
	previous := 1.0 // the norm of the term before
	for k := 1; k <= 2*t.degree+20; k++ {
		scale := t.rate / float64(k)
		step := framework.Step{Dst: terms[k%2], Src: terms[(k-1)%2], Sum: v, Weight: 1}
		step.Scale = scale
		step.Shift = -scale * t.centre
		if _, err := blocks.Step(ctx, t.h, step); err != nil {
			return 0, err
		}
		term, err := blocks.Norm(ctx, share, step.Dst)
		if err != nil {
			return 0, err
		}
		total, err := blocks.Norm(ctx, share, v)
		if err != nil || previous+term <= t.tolerance*total {
			return total, err
		}
		previous = term
	}
	return 0, errMissed
}

// taylorPlan returns the degree and number of factors that need the fewest products.
func taylorPlan(norm, backwardError float64) (degree int, factors float64) {
	for m := 5; m <= 55; m += 5 {
		s := max(1, math.Ceil(norm/taylorReach(m, backwardError)))
		if degree == 0 || float64(m)*s < float64(degree)*factors {
			degree = m
			factors = s
		}
	}
	return degree, factors
}

// taylorReach returns θₘ: the largest θ with Σ|cₖ|·θ^(k−1) ≤ backwardError, where
// Σcₖxᵏ = log(e⁻ˣ·Tₘ(x)) for the Taylor polynomial Tₘ. That function's derivative is −xᵐ/(m!·Tₘ(x)).
func taylorReach(m int, backwardError float64) float64 {
	inverseFactorial := []float64{1}
	for k := 1; k <= m; k++ {
		inverseFactorial = append(inverseFactorial, inverseFactorial[k-1]/float64(k))
	}
	reciprocal := [64]float64{1} // the series of 1/Tₘ
	for k := 1; k < len(reciprocal); k++ {
		for j := 1; j <= min(k, m); j++ {
			reciprocal[k] -= inverseFactorial[j] * reciprocal[k-j]
		}
	}
	// The sum rises with θ, so bisection finds it.
	low, high := 0.0, float64(m)
	for range 30 {
		theta := (low + high) / 2
		sum := 0.0
		for k := len(reciprocal) - 1; k >= 0; k-- {
			sum = sum*theta + math.Abs(reciprocal[k])/float64(m+k+1)
		}
		if sum*inverseFactorial[m]*math.Pow(theta, float64(m)) <= backwardError {
			low = theta
		} else {
			high = theta
		}
	}
	return low
}

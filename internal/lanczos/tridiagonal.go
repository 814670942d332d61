package lanczos

import (
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// Tridiagonal is the matrix T of a Lanczos process that started from a Gaussian block Z.
//
// Let H·u = t·u with ‖u‖ = 1 and t below the spectrum of T, and let y = (T − t)⁻¹e₁.
// Multiplying the recurrence by uᵀ and summing it with the weights y gives
//
//	‖uᵀZ‖ ≤ ‖Z‖·(βₖ·|yₖ| + η·‖y‖₁),
//
// where η bounds the rounding error of a step. The right side shrinks as t falls.
// The square of the left side is χ² with one degree of freedom a column. So if the right
// side at t is under a low quantile of that distribution, either H has no eigenvalue
// below t, or Z was that unlucky for the lowest eigenvector. The unlucky event is the
// same for every t and k: one may look as often as one likes.
type Tridiagonal struct {
	alpha, beta []float64 // the diagonal, and the entries beside it; the last β lies outside T
	pivots      []float64 // of the latest call of factor
	radius      float64   // Gershgorin's bound on ‖T‖
	startNorm   float64   // ‖Z‖
	cols        int
	// A row of a product is taken to be a sum of this many terms, whose absolute
	// values form a matrix of norm at most max(radius, absoluteNorm).
	terms        int
	absoluteNorm float64
}

// Steps returns the order of T.
func (t *Tridiagonal) Steps() int { return len(t.alpha) }

func (t *Tridiagonal) extend(alpha, beta float64) {
	reach := math.Abs(alpha) + beta
	if k := len(t.beta); k > 0 {
		reach += t.beta[k-1]
	}
	t.alpha = append(t.alpha, alpha)
	t.beta = append(t.beta, beta)
	t.pivots = append(t.pivots, 0)
	t.radius = max(t.radius, reach)
}

// SetRounding gives the longest row of H and a bound on the norm of |H|. Without
// it, rows are taken to be full and |H| no larger than T.
func (t *Tridiagonal) SetRounding(longestRow int, absoluteNorm float64) {
	t.terms = longestRow
	t.absoluteNorm = absoluteNorm
}

// factor computes the pivots of sign·T − shift from the bottom up, and reports whether it is positive definite.
func (t *Tridiagonal) factor(sign, shift float64) bool {
	below := math.Inf(1)
	for j := len(t.alpha) - 1; j >= 0; j-- {
		below = sign*t.alpha[j] - shift - t.beta[j]*(t.beta[j]/below)
		if !(below > 0) {
			return false
		}
		t.pivots[j] = below
	}
	return true
}

// stepError returns η.
func (t *Tridiagonal) stepError() float64 {
	return 0x1p-52 * float64(t.terms+16) * max(t.radius, t.absoluteNorm)
}

// proves reports whether sign·H has no eigenvalue below shift, unless ‖uᵀZ‖ < quantile.
func (t *Tridiagonal) proves(sign, shift, quantile, eta float64) bool {
	if !t.factor(sign, shift) {
		return false
	}
	carried, sum := 1.0, 0.0 // βⱼ·|yⱼ| and ‖y‖₁
	for j, pivot := range t.pivots {
		y := carried / pivot
		carried = t.beta[j] * y
		sum += y
	}
	const normError = 1e-4 // covers the rounding of the norms, and of this sum
	return t.startNorm*(carried+eta*sum)*(1+normError) < quantile
}

// quantile returns a q with P(χ² < q²) ≤ failure, from P(χ² < x) ≤ (x/2)^(b/2) / Γ(b/2 + 1).
func (t *Tridiagonal) quantile(failure float64) float64 {
	b := float64(t.cols)
	return math.Sqrt2 * math.Pow(failure*math.Gamma(b/2+1), 1/b)
}

// The relative tolerances of a bisection.
const (
	sixDigits = 1e-6
	allDigits = 0
)

// highest returns nearly the largest x at which holds is true, given that it is true far enough down.
func (t *Tridiagonal) highest(tolerance float64, holds func(x float64) bool) float64 {
	if t.radius == 0 && t.Steps() > 0 {
		return 0
	}
	low, high := -2*t.radius, t.radius
	for !holds(low) {
		high = low
		low *= 4
		if !(low > -math.MaxFloat64 && low < 0) {
			return math.Inf(-1)
		}
	}
	for high-low > tolerance*min(math.Abs(low), t.radius)+1e-15*math.Abs(low)+1e-15*t.radius {
		middle := low + (high-low)/2
		// Among subnormal numbers the tolerance rounds to 0, and near overflow the width is infinite.
		if !(low < middle && middle < high) {
			break
		}
		if holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// ritz returns the lowest eigenvalue of T if sign is 1, and the highest if it is −1.
func (t *Tridiagonal) ritz(sign, tolerance float64) float64 {
	return sign * t.highest(tolerance, func(x float64) bool { return t.factor(sign, x) })
}

// end returns a bound on the spectrum of H: from below if sign is 1, and from above if it is −1.
func (t *Tridiagonal) end(sign, failure, eta, tolerance float64) float64 {
	quantile := t.quantile(failure)
	return sign * t.highest(tolerance, func(x float64) bool { return t.proves(sign, x, quantile, eta) })
}

// Lowest returns the lowest eigenvalue of T, to six digits. That of H is no higher.
func (t *Tridiagonal) Lowest() float64 { return t.ritz(1, sixDigits) }

// Ritz returns the range of the eigenvalues of T, to six digits.
func (t *Tridiagonal) Ritz() framework.Interval {
	return framework.Interval{Low: t.ritz(1, sixDigits), High: t.ritz(-1, sixDigits)}
}

// SharpRitz is the former name of [Tridiagonal.PreciseRitz].
func (t *Tridiagonal) SharpRitz() framework.Interval { return t.PreciseRitz() }

// PreciseRitz is Ritz to all digits, which a spectrum needs that is narrow beside its distance from 0.
func (t *Tridiagonal) PreciseRitz() framework.Interval {
	return framework.Interval{Low: t.ritz(1, allDigits), High: t.ritz(-1, allDigits)}
}

// Likely is the former name of [Tridiagonal.LikelySpectrum].
func (t *Tridiagonal) Likely(failure float64) framework.Interval { return t.LikelySpectrum(failure) }

// LikelySpectrum returns Floor and Ceiling to all digits, as if no step were rounded. That is no proof, but it comes
// as near to the spectrum as the steps allow, where the allowance for rounding would hide an end that is close to 0.
func (t *Tridiagonal) LikelySpectrum(failure float64) framework.Interval {
	return framework.Interval{Low: t.end(1, failure, 0, allDigits), High: t.end(-1, failure, 0, allDigits)}
}

// Floor returns a number below all eigenvalues of H, but for the given probability.
func (t *Tridiagonal) Floor(failure float64) float64 {
	return t.end(1, failure, t.stepError(), sixDigits)
}

// Ceiling returns a number above all eigenvalues of H, but for the given probability.
func (t *Tridiagonal) Ceiling(failure float64) float64 {
	return t.end(-1, failure, t.stepError(), sixDigits)
}

// Proves reports, in one pass over T, whether Floor has reached floor.
func (t *Tridiagonal) Proves(floor, failure float64) bool {
	return t.proves(1, floor, t.quantile(failure), t.stepError())
}

// Refutes reports whether an eigenvalue at or below floor has shown itself.
func (t *Tridiagonal) Refutes(floor float64) bool { return !t.factor(1, floor) }

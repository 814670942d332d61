package chebyshev

// This file turns moments mⱼ = Tr Tⱼ(H) into a density of eigenvalues, by the kernel polynomial method.
// At the angle θ, where x = cos θ on the scaled interval, the density is (m₀ + 2·Σ gⱼ·mⱼ·cos jθ)/π for damping
// factors gⱼ. One cosine transform gives it at equal steps of θ. The weights add up to the order of H.
// See A. Weiße, G. Wellein, A. Alvermann and H. Fehske, "The kernel polynomial method" (2006).

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// Measure stands for the eigenvalues of a matrix as weights on ascending nodes.
type Measure struct {
	Nodes, Weights []float64
	Probes         int // behind the moments
}

// Sharp is the former name of [Moments.Undamped].
func (m Moments) Sharp() Measure { return m.Undamped() }

// Smooth is the former name of [Moments.Damped].
func (m Moments) Smooth() Measure { return m.Damped() }

// Undamped returns the measure that has the moments. It gives the trace of a function as well as
// a series of their degree can. Some weights are negative.
func (m Moments) Undamped() Measure { return m.measure(func(int) float64 { return 1 }) }

// Damped returns the measure with Jackson's damping, which has no negative weight
// and blurs each eigenvalue by about π/degree in angle.
func (m Moments) Damped() Measure {
	count := float64(len(m.sums) + 1)
	return m.measure(func(j int) float64 {
		sin, cos := math.Sincos(math.Pi * float64(j) / count)
		return ((count-float64(j))*cos + sin/math.Tan(math.Pi/count)) / count
	})
}

func (m Moments) measure(damping func(degree int) float64) Measure {
	intervals := 2 << bits.Len(uint(len(m.sums)+16))
	damped := make([]float64, intervals+1)
	for j, sum := range m.sums {
		// Tr T₀ is known to be the number of rows, which fixes the scale.
		damped[j] = damping(j) * sum / m.sums[0] * float64(m.rows) / float64(intervals)
	}
	weights := fourier.NewDCT(len(damped)).Transform(nil, damped)
	weights[0] /= 2
	weights[intervals] /= 2
	slices.Reverse(weights)
	nodes := damped // whose memory is free again
	for i := range nodes {
		nodes[i] = m.on.Low + m.on.Width()*(1-math.Cos(math.Pi*float64(i)/float64(intervals)))/2
	}
	return Measure{Nodes: nodes, Weights: weights, Probes: m.Probes}
}

// Trace estimates Tr f(H).
// Its standard error, √(2·(Tr f² − (Tr f)²/n)/probes), is that of Gaussian probes; others have no more.
func (m Measure) Trace(f func(x float64) float64) (value, stderr float64) {
	n := floats.Sum(m.Weights)
	square := 0.0
	for i, x := range m.Nodes {
		y := f(x)
		value += m.Weights[i] * y
		square += m.Weights[i] * y * y
	}
	return value, math.Sqrt(2 * math.Abs(square-value*value/n) / float64(m.Probes))
}

// The survey chooses β and k from the density of the eigenvalues, which Chebyshev moments give without any
// eigenvector. That is the kernel polynomial method (Weiße, Wellein, Alvermann and Fehske, 2006).

package embedding

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Values of β times the width of the spectrum.
const (
	softestEdge = 20              // the lowest that is chosen
	firmEdge    = 5 * softestEdge // from here on, a few more eigenvalues may stay undecided
)

// The degree of the moments that choose β is limited to betaWork/n, within these bounds.
const (
	betaWork          = 1 << 25
	lowestBetaDegree  = 200
	highestBetaDegree = 4000
)

// chooseBeta raises β until X is nearly a projector, which a gap in the spectrum allows early; or else until it
// is sharp enough, or the moments that tell so get too many. A maxBeta of 0 sets no further limit.
func (e *extremal) chooseBeta(ctx context.Context, seed uint64, maxBeta float64) (float64, error) {
	const traceTolerance = 0.03
	pass := e.startPass(ctx, seed, 0)
	defer pass.Close(ctx)
	width := e.spectrum.Width()
	maxDegree := max(lowestBetaDegree, min(betaWork/e.rows(), highestBetaDegree))
	maxBeta = cmp.Or(maxBeta, float64(maxDegree*maxDegree)/width)

	beta := softestEdge / width
	for next := beta; next <= maxBeta; next *= math.Sqrt2 {
		filling := e.filling(next)
		mu, resolved, err := filling.Resolve(ctx, pass, traceTolerance, maxDegree)
		if err != nil || !resolved {
			return beta, err
		}
		beta = next

		// Tr[X − X²] counts the eigenvalues that are neither in nor out.
		undecided, _ := pass.Moments().Sharp().Trace(func(x float64) float64 {
			return filling.At(x-mu) * filling.At(mu-x)
		})
		nearlyProjector := undecided <= 0.15*e.k
		sharpEnough := beta*width >= firmEdge && undecided <= mostUndecided(e.k)
		if nearlyProjector || sharpEnough {
			break
		}
	}
	return beta, nil
}

// mostUndecided keeps a few eigenvalues in play beyond the k-th. In real graphs some of the
// lowest belong to small appendages, and a sharp edge would spend clusters on those.
func mostUndecided(k float64) float64 { return max(0.3*k, min(0.7*k, 5)) }

// survey returns moments of the given degree, from one pass and as many more as the budget of products allows.
func (e *extremal) survey(ctx context.Context, seed uint64, degree int, budget int64) (chebyshev.Moments, error) {
	var pooled chebyshev.Moments
	productsBefore := session.Products(ctx)
	for pass := firstSurveyPass; ; pass++ {
		moments, err := e.moments(ctx, seed, pass, degree)
		if err != nil {
			return chebyshev.Moments{}, err
		}
		pooled = pooled.Plus(moments)
		if session.Products(ctx)-productsBefore >= budget {
			return pooled, nil
		}
	}
}

// countUnderWidestGap finds the longest range, in the lower half of the spectrum, over which
// the number of eigenvalues below hardly changes and is at least 2, and returns that number.
func countUnderWidestGap(moments chebyshev.Moments) (count, stderr float64) {
	m := moments.Smooth()
	below := floats.CumSum(make([]float64, len(m.Nodes)), m.Weights)
	total := below[len(below)-1]
	middle := len(m.Nodes) / 2

	count = 2
	widest := 0.0
	hi := 0
	for lo := 0; lo < middle && below[lo] < total/2; lo++ {
		for hi < middle && below[hi+1] <= below[lo]+max(0.5, 0.01*below[lo]) {
			hi++
		}
		plateau := below[(lo+hi)/2]
		width := m.Nodes[hi] - m.Nodes[lo]
		if plateau >= 1.5 && width > widest {
			count = plateau
			widest = width
		}
	}
	return count, math.Sqrt(2 * count / float64(m.Probes))
}

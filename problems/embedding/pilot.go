package embedding

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/session"
)

// softest is the lowest β that is chosen, times the width of the spectrum.
const softest = 20

// chooseBeta raises β until X is nearly a projector, which a gap in the spectrum allows early; or else until it
// is sharp enough, or the moments that tell so get too many.
func (e *extremal) chooseBeta(ctx context.Context, seed uint64, most float64) (float64, error) {
	pass := e.startPass(ctx, seed, 0)
	defer pass.Close(ctx)
	highest := max(leastPilotDegree, min(pilotWork/e.rows(), mostPilotDegree))
	beta := softest / e.on.Width()
	for next := beta; next <= cmp.Or(most, float64(highest*highest)/e.on.Width()); next *= math.Sqrt2 {
		filling := e.filling(next)
		mu, resolved, err := filling.Resolve(ctx, pass, 0.03, highest)
		if err != nil || !resolved {
			return beta, err
		}
		// Tr[X − X²] counts the eigenvalues that are neither in nor out.
		undecided, _ := pass.Moments().Sharp().Trace(func(x float64) float64 { return filling.At(x-mu) * filling.At(mu-x) })
		if beta = next; undecided <= 0.15*e.k || beta*e.on.Width() >= 5*softest && undecided <= mostUndecided(e.k) {
			break
		}
	}
	return beta, nil
}

// mostUndecided keeps a few eigenvalues in play beyond the k-th. In real graphs some of the
// lowest belong to small appendages, and a sharp edge would spend clusters on those.
func mostUndecided(k float64) float64 { return max(0.3*k, min(0.7*k, 5)) }

// The pilot's degree is limited to pilotWork/n, within these bounds.
const (
	pilotWork                         = 1 << 25
	leastPilotDegree, mostPilotDegree = 200, 4000
)

// survey returns moments of the given degree, from as many passes as the budget of products allows.
func (e *extremal) survey(ctx context.Context, seed uint64, degree int, budget int64) (moments chebyshev.Moments, err error) {
	for before, passes := session.Products(ctx), 0; err == nil && (passes == 0 || session.Products(ctx)-before < budget); passes++ {
		pass := e.startPass(ctx, seed, 1<<32+passes)
		if err = pass.Extend(ctx, degree); err == nil {
			moments = moments.Plus(pass.Moments())
		}
		pass.Close(ctx)
	}
	return moments, err
}

// countUnderWidestGap finds the longest range, in the lower half of the spectrum, over which
// the number of eigenvalues below hardly changes and is at least 2, and returns that number.
func countUnderWidestGap(moments chebyshev.Moments) (count, stderr float64) {
	m := moments.Smooth()
	below, middle := floats.CumSum(make([]float64, len(m.Nodes)), m.Weights), len(m.Nodes)/2
	count, widest := 2, 0.0
	for lo, hi := 0, 0; lo < middle && below[lo] < below[len(below)-1]/2; lo++ {
		for hi < middle && below[hi+1] <= below[lo]+max(0.5, 0.01*below[lo]) {
			hi++
		}
		if level := below[(lo+hi)/2]; level >= 1.5 && m.Nodes[hi]-m.Nodes[lo] > widest {
			count, widest = level, m.Nodes[hi]-m.Nodes[lo]
		}
	}
	return count, math.Sqrt(2 * count / float64(m.Probes))
}

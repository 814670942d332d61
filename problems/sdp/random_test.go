package sdp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

// arbitrary returns a tiny problem that may well be degenerate, infeasible or unbounded.
func arbitrary(seed uint64) *sdp.Problem {
	r := rand.New(rand.NewPCG(seed, 2))
	p := &sdp.Problem{Dim: 1 + r.IntN(5), Maximize: r.IntN(2) == 0, Entropy: sdp.Entropy(r.IntN(4) / 3)}
	if p.Entropy == sdp.Binary {
		p.Maximize = false
	}
	matrix := func() (m sdp.Matrix) {
		scale, seen := math.Pow(10, float64(r.IntN(3)*(r.IntN(5)-2))), map[[2]int32]bool{}
		for range r.IntN(2 * p.Dim) {
			i, j := r.Int32N(int32(p.Dim)), r.Int32N(int32(p.Dim))
			if r.IntN(2) == 0 {
				j = i
			}
			if place := [2]int32{min(i, j), max(i, j)}; !seen[place] {
				seen[place], m.Entries = true, append(m.Entries, operators.Entry{Row: i, Column: j, Value: scale * float64(r.IntN(5)-1)})
			}
		}
		return m
	}
	p.Cost = matrix()
	for range r.IntN(5) {
		p.Constraints = append(p.Constraints, sdp.Constraint{Matrix: matrix(), Relation: sdp.Relation(r.IntN(6) % 4 % 3), Target: float64(r.IntN(3))})
	}
	return p
}

func TestArbitraryProblemsGetTrueReports(t *testing.T) {
	for seed := range uint64(400) {
		p, optimum := arbitrary(seed), math.NaN()
		for _, name := range []string{"", "damped-newton", "lbfgs", "lagrangian", "sgd"} {
			settings := framework.Settings{Iterations: 300}
			if name == "lagrangian" && p.Entropy == sdp.Binary || name == "sgd" && seed%10 != 0 {
				continue
			} else if name != "" {
				settings.Optimizer, _ = framework.Optimizers.New(name)
			}
			what := fmt.Sprintf("seed %d, %q", seed, name)
			r, err := sdp.Solve(t.Context(), p, settings)
			if err != nil {
				t.Errorf("%s: %v", what, err)
				continue
			}
			if sum := r.PrimalObjective + r.DualObjective + r.PrimalInfeasibility + r.DualInfeasibility + r.Bound; math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("%s: a figure is not finite in %+v", what, r)
			}
			if r.Reason == framework.Converged {
				recompute(t, what, p, r, 1e-3)
				optimum = r.PrimalObjective
			}
			if r.Reason == framework.Unbounded && !math.IsNaN(optimum) {
				t.Errorf("%s: unbounded, though it was solved at %v", what, optimum)
			}
		}
	}
}

package sdp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

func TestPlantedOptima(t *testing.T) {
	for seed := range uint64(8) {
		entropy := sdp.Entropy(seed / 4)
		p, optimum := planted(seed, entropy, seed%2 == 0)
		for _, name := range []string{"", "interior-point", "damped-newton", "lbfgs", "lagrangian"} {
			settings := framework.Settings{Gap: 3e-4}
			if name != "" {
				settings.Optimizer = Must(framework.Optimizers.New(name))
			}
			for _, form := range []*sdp.Problem{p, hidden(p)} {
				what := fmt.Sprintf("seed %d, %q, callbacks %v", seed, name, form != p)
				r, err := sdp.Solve(t.Context(), form, settings)
				if unsuited := entropy == sdp.Binary && (name == "interior-point" || name == "lagrangian"); unsuited || err != nil {
					if !unsuited || !errors.As(err, new(framework.Refusal)) {
						t.Errorf("%s: got %v", what, err)
					}
					continue
				}
				recompute(t, what, p, r, 3e-4)
				if off := max(math.Abs(r.PrimalObjective-optimum), math.Abs(r.DualObjective-optimum)); r.Reason != framework.Converged || off > 9e-4*(1+math.Abs(optimum)) {
					t.Errorf("%s: %s at %v and %v, want %v", what, r.Reason, r.PrimalObjective, r.DualObjective, optimum)
				}
				if r.Certified && r.Bound > optimum || !r.Certified && (seed%2 == 0 || entropy == sdp.Binary) {
					t.Errorf("%s: the bound is %v (certified: %v), and the optimum %v", what, r.Bound, r.Certified, optimum)
				}
			}
		}
	}
}

func TestEarlyStopsReportTruly(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	p, optimum := planted(1, sdp.VonNeumann, false)
	p.TraceBound = 5
	for _, name := range []string{"interior-point", "damped-newton", "lbfgs", "lagrangian", "sgd", "sgd-plain", "sgd-nesterov"} {
		for iterations, ctx := range map[int]context.Context{0: cancelled, 1: t.Context(), 2: t.Context()} {
			r := Must(sdp.Solve(ctx, p, framework.Settings{Optimizer: Must(framework.Optimizers.New(name)), Iterations: iterations, Gap: 1e-6}))
			if recompute(t, name, p, r, 1e-6); r.Reason == framework.Converged || !r.Certified || r.Bound > optimum {
				t.Errorf("%s after %d iterations: %s with the bound %v, for the optimum %v", name, iterations, r.Reason, r.Bound, optimum)
			}
		}
	}
}

// The regularized solution is the one X = f(S) that is feasible, with multipliers of 0 for the slack inequalities.
func TestFixedBetaGivesTheRegularizedSolution(t *testing.T) {
	const beta = 4
	for _, entropy := range []sdp.Entropy{sdp.VonNeumann, sdp.Binary} {
		p, _ := planted(3, entropy, true)
		for _, optimizer := range []framework.Optimizer{nil, optimizers.LBFGS{}} {
			r := Must(sdp.Solve(t.Context(), p, framework.Settings{Beta: beta, Optimizer: optimizer}))
			var want, got mat.Dense
			want.Scale(beta, slackOf(p, r.Multipliers))
			if want.Exp(&want); entropy == sdp.Binary {
				want.Add(&want, mat.NewDiagDense(p.Dim, slices.Repeat([]float64{1}, p.Dim)))
			}
			v := mat.NewDense(p.Dim, r.Factor.Cols, r.Factor.Float64)
			if got.Mul(v, v.T()); want.Inverse(&want) != nil || !mat.EqualApprox(&got, &want, 1e-6) || r.Reason != sdp.Regularized {
				t.Errorf("entropy %d, %T: %s with an X that is not f(S)", entropy, optimizer, r.Reason)
			}
			for k, c := range p.Constraints {
				if room := traceWith(c.Entries, r.Factor) - c.Target; math.Abs(room*r.Multipliers[k]) > 1e-6 || r.PrimalInfeasibility > 1e-6 {
					t.Errorf("entropy %d, %T: constraint %d has the room %v and the multiplier %v", entropy, optimizer, k, room, r.Multipliers[k])
				}
			}
		}
	}
}

// A ring with a flux through it has the eigenvalues 2·cos(2πk/n + φ).
func TestComplexRing(t *testing.T) {
	const n, flux = 7, 0.3
	hop := cmplx.Rect(1, flux)
	var ring, identity []sdp.ComplexEntry
	var levels []float64
	for i := range int32(n) {
		ring, identity = append(ring, sdp.ComplexEntry{Row: i, Column: (i + 1) % n, Value: hop}), append(identity, sdp.ComplexEntry{Row: i, Column: i, Value: 1})
		levels = append(levels, 2*math.Cos(2*math.Pi*float64(i)/n+flux))
	}
	slices.Sort(levels)
	callback := sdp.HermitianCallback(n, func(_ context.Context, dst, src []complex128, cols int) error {
		for k := range dst {
			dst[k] = hop*src[(k+cols)%len(src)] + cmplx.Conj(hop)*src[(k+len(src)-cols)%len(src)]
		}
		return nil
	})
	for _, cost := range []sdp.Matrix{sdp.Hermitian(n, ring), callback} {
		for entropy, want := range map[sdp.Entropy]float64{sdp.VonNeumann: 2 * levels[0], sdp.Binary: levels[0] + levels[1]} {
			p := &sdp.Problem{Dim: 2 * n, Cost: cost, Entropy: entropy, Constraints: []sdp.Constraint{{Matrix: sdp.Hermitian(n, identity), Target: 2}}}
			r := Must(sdp.Solve(t.Context(), p, framework.Settings{Gap: 1e-7}))
			z, value := sdp.ComplexFactor(r.Factor), 0.0
			for entry := range n * r.Factor.Cols {
				i, c := entry%n, entry/n
				value += 2 * real(cmplx.Conj(z.At(i, c))*hop*z.At((i+1)%n, c))
			}
			if math.Abs(value-want) > 1e-5 || math.Abs(r.Bound-want) > 1e-5 || r.Reason != framework.Converged {
				t.Errorf("entropy %d: %s with the value %v and the bound %v, want %v", entropy, r.Reason, value, r.Bound, want)
			}
		}
	}
}

func TestSymmetrized(t *testing.T) {
	// [0, 4; 0, 0] stands for [0, 2; 2, 0], whose largest eigenvalue is 2.
	p := &sdp.Problem{Dim: 2, Maximize: true, Cost: sdp.Symmetrized([]operators.Entry{{Row: 0, Column: 1, Value: 4}}),
		Constraints: []sdp.Constraint{{Matrix: sdp.Matrix{Operator: operators.Diagonal{1, 1}}, Target: 1}}}
	if r := Must(sdp.Solve(t.Context(), p, framework.Settings{})); r.Bound < 2 || r.Bound > 2.01 || math.Abs(r.Trace-1) > 1e-12 {
		t.Errorf("the bound is %v and the trace %v", r.Bound, r.Trace)
	}
}

func TestFaultyProblemsAreRefused(t *testing.T) {
	one := func(row, column int32, value float64) sdp.Matrix {
		return sdp.Matrix{Entries: []operators.Entry{{Row: row, Column: column, Value: value}}}
	}
	shift := operators.Callback{N: 2, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		copy(dst, src[cols:])
		return nil
	}}
	for want, p := range map[string]*sdp.Problem{
		"dimension of at least 1":          nil,
		"the cost: entry (0, 2) lies":      {Dim: 2, Cost: one(0, 2, 1)},
		"constraint 0: entry (0, 1) is Na": {Dim: 2, Constraints: []sdp.Constraint{{Matrix: one(0, 1, math.NaN())}}},
		"joins two blocks":                 {Dim: 2, Cost: one(0, 1, 1), Blocks: []int{1, 1}},
		"the blocks have 1 rows":           {Dim: 2, Blocks: []int{1}},
		"has dimension 2":                  {Dim: 3, Cost: sdp.Matrix{Operator: shift}},
		"not symmetric":                    {Dim: 2, Cost: sdp.Matrix{Operator: shift}},
	} {
		if _, err := sdp.Solve(t.Context(), p, framework.Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

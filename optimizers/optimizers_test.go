package optimizers_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func settingsFor(optimizer framework.Optimizer) framework.Settings {
	return framework.Settings{Optimizer: optimizer, Estimator: estimators.SquareRoot{}, MatrixFunction: matfun.Chebyshev{}, Probe: estimators.Gaussian{}, Gap: 1e-2}
}

// petersen is vertex-transitive, so its optimum is n·λ_min = −20.
func petersen() *operators.CSR {
	var edges []operators.Entry
	for i := range int32(5) {
		edges = append(edges, operators.Entry{Row: i, Column: (i + 1) % 5, Value: 1},
			operators.Entry{Row: i, Column: i + 5, Value: 1}, operators.Entry{Row: i + 5, Column: (i+2)%5 + 5, Value: 1})
	}
	return Must(operators.FromEntries(10, edges))
}

func TestOptimizersForADiagonalConform(t *testing.T) {
	for _, name := range []string{"scaling", "lowrank"} {
		optimizer := Must(framework.Optimizers.New(name))
		for _, op := range []framework.Operator{petersen(), Callback(petersen())} {
			if err := conformance.Optimizer(t.Context(), Must(maxcut.Relaxation(t.Context(), op)), settingsFor(optimizer), -20); err != nil {
				t.Errorf("%s on %T: %v", name, op, err)
			}
		}
		general := struct{ framework.Problem }{Must(maxcut.Relaxation(t.Context(), petersen()))}
		if _, err := framework.Solve(t.Context(), general, settingsFor(optimizer)); !errors.As(err, new(framework.Refusal)) {
			t.Errorf("%s on general constraints: got %v, want a refusal", name, err)
		}
	}
}

// gibbs returns exp(−β(A − diag λ)) by gonum's Padé approximation.
func gibbs(a *operators.CSR, multipliers []float64, beta float64) *mat.Dense {
	var h, x mat.Dense
	h.Sub(mat.NewDiagDense(len(multipliers), multipliers), Dense(a))
	h.Scale(beta, &h)
	x.Exp(&h)
	return &x
}

func TestExactScalingRaisesTheDualObjectiveAtEveryStep(t *testing.T) {
	for seed, beta := range []float64{0.5, 3, 10, 32} {
		a := Weighted(30, 4, uint64(seed))
		for _, op := range []framework.Operator{a, Callback(a)} {
			settings, previous, steps := settingsFor(optimizers.Scaling{}), math.Inf(-1), 0
			settings.Estimator, settings.Beta, settings.Iterations = estimators.Exact{}, beta, 12
			settings.OnIteration = func(e framework.Event) {
				dual := floats.Sum(e.Multipliers) - mat.Trace(gibbs(a, e.Multipliers, beta))/beta
				if !(dual > previous-1e-12) {
					t.Errorf("β = %v, step %d: the dual objective went from %v to %v", beta, e.Iteration, previous, dual)
				}
				if dual > previous {
					steps++
				}
				previous = dual
			}
			Must(framework.Solve(t.Context(), Must(maxcut.Relaxation(t.Context(), op)), settings))
			if steps < 6 {
				t.Errorf("β = %v: only %d steps rose", beta, steps)
			}
		}
	}
}

func TestBiasCorrectionBringsTheDiagonalToOne(t *testing.T) {
	a := Random(100, 3, 1)
	for optimizer, want := range map[optimizers.Scaling]float64{{}: 1, {Biased: true}: 1.14} {
		settings := settingsFor(optimizer)
		settings.Beta, settings.Probes, settings.Iterations = 2, 8, 400
		result := Must(framework.Solve(t.Context(), Must(maxcut.Relaxation(t.Context(), a)), settings))
		// Noise in λ raises diag X, so at the averaged λ it is a little lower.
		if mean := mat.Trace(gibbs(a, result.Multipliers, 2)) / 100; mean > want+0.01 || mean < 0.9*want {
			t.Errorf("%+v: the mean of diag X is %v, want about %v", optimizer, mean, want)
		}
	}
}

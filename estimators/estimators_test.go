package estimators_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func TestRegisteredComponentsConform(t *testing.T) {
	for _, probeName := range framework.Probes.Names() {
		probe := Must(framework.Probes.New(probeName))
		if err := conformance.Probe(t.Context(), probe); err != nil {
			t.Errorf("%s: %v", probeName, err)
		}
		for _, name := range framework.Estimators.Names() {
			if err := conformance.Estimator(t.Context(), Must(framework.Estimators.New(name)), probe); err != nil {
				t.Errorf("%s with %s: %v", name, probeName, err)
			}
		}
	}
}

func diagonalQuery(t *testing.T, h framework.Operator) framework.Query {
	t.Helper()
	return framework.Query{
		X: framework.Implicit{H: h, F: framework.Exp{Rate: -3}}, Of: Must(maxcut.Relaxation(t.Context(), h)),
		Precision: framework.FastestPrecision(h), Seed: 1,
	}
}

func TestEveryCompositionAgreesWithTheExactDiagonal(t *testing.T) {
	a := Weighted(40, 4, 1)
	for _, h := range []framework.Operator{a, Callback(a)} {
		query := diagonalQuery(t, h)
		var exact, got framework.Estimate
		if err := (estimators.Exact{}).Estimate(t.Context(), &exact, query); err != nil {
			t.Fatal(err)
		}
		for _, method := range framework.MatrixFunctions.Names() {
			for _, probe := range framework.Probes.Names() {
				query.MatrixFunction, query.Probe, query.Probes = Must(framework.MatrixFunctions.New(method)), Must(framework.Probes.New(probe)), 2000
				if err := (estimators.SquareRoot{}).Estimate(t.Context(), &got, query); err != nil {
					t.Fatal(err)
				}
				for i, value := range got.Values {
					if ratio := value * math.Exp(got.LogScale-exact.LogScale) / exact.Values[i]; !(math.Abs(ratio-1) <= 5*got.Noise) {
						t.Errorf("%T, %s, %s: entry %d is %v of the truth, with noise %v", h, method, probe, i, ratio, got.Noise)
					}
				}
			}
		}
	}
}

func TestLogBiasIsTheMeanOfTheLogarithm(t *testing.T) {
	query := diagonalQuery(t, Random(20000, 0, 1)) // X = I
	query.MatrixFunction, query.Probe, query.Probes = matfun.Chebyshev{}, estimators.Gaussian{}, 8
	var got framework.Estimate
	if err := (estimators.SquareRoot{}).Estimate(t.Context(), &got, query); err != nil {
		t.Fatal(err)
	}
	mean := got.LogScale
	for _, value := range got.Values {
		mean += math.Log(value) / 20000
	}
	if math.Abs(mean-got.LogBias) > 0.015 || math.Abs(got.LogBias+0.13) > 0.001 {
		t.Errorf("the mean logarithm is %v, and the stated bias %v", mean, got.LogBias)
	}
}

// The certificate's failure probability rests on this distribution.
func TestGaussianProbeIsNormal(t *testing.T) {
	b := framework.NewBlock(1<<17, 8, framework.Float64)
	estimators.Gaussian{}.Fill(t.Context(), b, framework.Draw{Seed: 1})
	slices.Sort(b.Float64)
	n := float64(len(b.Float64))
	for x := -4.2; x < 4.3; x += 0.05 {
		below, _ := slices.BinarySearch(b.Float64, x)
		p := distuv.UnitNormal.CDF(x)
		if deviation := (float64(below) - n*p) / math.Sqrt(n*p*(1-p)); math.Abs(deviation) > 4 {
			t.Errorf("the count below %.2f is %.1f standard deviations off", x, deviation)
		}
	}
}

package estimate_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

// shifted returns a + shift·I.
func shifted(a *operators.CSR, shift float64) *operators.CSR {
	m := Dense(a)
	for i := range a.Dim() {
		m.SetSym(i, i, shift)
	}
	return Must(operators.NewDense(m))
}

func exactDiagonal(a *operators.CSR, f framework.Function) []float64 {
	var eigen mat.EigenSym
	var u mat.Dense
	eigen.Factorize(Dense(a), true)
	eigen.VectorsTo(&u)
	diagonal := make([]float64, a.Dim())
	for j, value := range eigen.Values(nil) {
		for i := range diagonal {
			diagonal[i] += f.At(value) * u.At(i, j) * u.At(i, j)
		}
	}
	return diagonal
}

type job struct {
	name     string
	a        *operators.CSR
	f        framework.Function
	positive bool
}

func jobs() []job {
	a := Random(150, 4, 1)
	return []job{
		{"exp", a, framework.Exp{Rate: 0.5}, true}, {"steep exp", a, framework.Exp{Rate: 3}, true},
		{"inv", shifted(a, 4.7), estimate.Inverse{}, true}, {"log", shifted(a, 4.7), estimate.Log{}, false},
		{"fermi", a, framework.Fermi{Beta: 3}, true}, {"cos", a, estimate.Func(math.Cos), false},
	}
}

func with(s framework.Settings) estimate.Options { return estimate.Options{Settings: s} }

func TestTwoStandardErrorsCoverTheTrace(t *testing.T) {
	Slow(t)
	for _, name := range framework.Estimators.Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, j := range jobs() {
				for _, settings := range []framework.Settings{{Probes: 32}, {Gap: 0.05}} {
					if !j.positive && strings.HasPrefix(name, "sqrt") {
						continue
					}
					truth, covered, runs, stated, actual := floats.Sum(exactDiagonal(j.a, j.f)), 0, 200, 0.0, 0.0
					if settings.Estimator, settings.Threads = Must(framework.Estimators.New(name)), 1; name == "exact" {
						runs = 1 // it has no seed
					}
					for settings.Seed = range uint64(runs) {
						r := Must(estimate.Trace(t.Context(), j.a, j.f, with(settings)))
						if stated, actual = math.Hypot(stated, r.Errors[0]), math.Hypot(actual, r.Values[0]-truth); math.Abs(r.Values[0]-truth) <= 2*r.Errors[0] {
							covered++
						}
					}
					t.Logf("%s, %d probes: %d of %d covered; stated over actual error %.2f", j.name, settings.Probes, covered, runs, stated/actual)
					if 100*covered < 88*runs || runs > 1 && stated > 2.5*actual+0.2*settings.Gap*math.Abs(truth)*math.Sqrt(200) { // the second term is left to the matrix function
						t.Errorf("%s, %d probes: the errors do not describe the estimates", j.name, settings.Probes)
					}
				}
			}
		})
	}
}

func TestDiagonalsReachTheTolerance(t *testing.T) {
	for _, name := range append(framework.Estimators.Names(), "") {
		for _, j := range jobs() {
			settings := framework.Settings{Gap: 0.1}
			if strings.HasPrefix(name, "sqrt") && !j.positive || (name == "hutchinson" || name == "colouring") && j.name == "steep exp" { // whose small entries drown in the large
				continue
			} else if name != "" {
				settings.Estimator = Must(framework.Estimators.New(name))
			}
			r, outside := Must(estimate.Diagonal(t.Context(), j.a, j.f, with(settings))), 0
			for i, truth := range exactDiagonal(j.a, j.f) {
				if math.Abs(r.Values[i]-truth) > 3*r.Errors[i] {
					outside++
				}
			}
			if r.Reason != framework.Converged || r.RelativeError > 0.1 || outside > 15 || r.SquareRoot != j.positive {
				t.Errorf("%s, %s: %v with error %.2g after %d probes; %d entries are off", name, j.name, r.Reason, r.RelativeError, r.Probes, outside)
			}
		}
	}
}

func TestATightToleranceUsesUnitVectors(t *testing.T) {
	for _, j := range jobs() {
		r := Must(estimate.Diagonal(t.Context(), Callback(j.a), j.f, with(framework.Settings{Gap: 1e-6})))
		if want := exactDiagonal(j.a, j.f); !r.UnitVectors || r.Reason != framework.Converged || !floats.EqualApprox(r.Values, want, 1e-6) {
			t.Errorf("%s: %v, unit vectors %v, off by %g", j.name, r.Reason, r.UnitVectors, floats.Distance(r.Values, want, 2))
		}
	}
}

func TestAMatrixOutsideTheDomainIsRefused(t *testing.T) {
	a := operators.Diagonal{-2, 1, 3, 5}
	root, square := estimate.Func(math.Sqrt), with(framework.Settings{Estimator: Must(framework.Estimators.New("sqrt-hutchinson"))})
	for _, c := range []struct {
		a       framework.Operator
		f       framework.Function
		options estimate.Options
		want    string
	}{
		{a, estimate.Log{}, estimate.Options{}, "from about -2 to 5"},
		{a, estimate.Inverse{}, estimate.Options{Scale: 2}, "from about -4 to 10"},
		{a, root, estimate.Options{}, "the function is NaN at -2"},
		{operators.Diagonal{0, 0}, estimate.Inverse{}, estimate.Options{}, "from about 0 to"},
		{Must(operators.NewLaplacian(t.Context(), Random(300, 5, 1), 0)), estimate.Log{}, estimate.Options{}, "positive definite"},
		{operators.Diagonal{0.5, 2}, estimate.Log{}, square, "no square root"},
	} {
		if _, err := estimate.Trace(t.Context(), c.a, c.f, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestExtremeMatrices(t *testing.T) {
	for _, name := range framework.Estimators.Names() {
		for _, c := range []struct {
			a       operators.Diagonal
			f       framework.Function
			logSize float64
		}{
			{operators.Diagonal{0}, framework.Exp{Rate: 1}, 0}, {operators.Diagonal{3, 3, 3}, estimate.Inverse{}, 0},
			{operators.Diagonal{2000, 1, 2}, framework.Exp{Rate: 1}, 2000}, {operators.Diagonal{-2000, -3000}, framework.Exp{Rate: 1}, -2000},
			{operators.Diagonal{1e-40, 1e-37}, estimate.Inverse{}, math.Log(1.001e40)}, {operators.Diagonal{1e60, 1e61}, estimate.Log{}, math.Log(121 * math.Ln10)},
		} {
			r, err := estimate.Trace(t.Context(), c.a, c.f, with(framework.Settings{Estimator: Must(framework.Estimators.New(name))}))
			if err != nil || !(math.Abs(r.LogScale+math.Log(r.Values[0])-c.logSize) < 0.01) || (r.LogScale == 0) != (math.Abs(c.logSize) < 700) {
				t.Errorf("%s on %v: %+v, %v", name, c.a, r, err)
			}
		}
	}
}

func TestACoarseMatrixFunctionShowsInTheError(t *testing.T) {
	j := jobs()[0]
	r := Must(estimate.Trace(t.Context(), j.a, j.f, with(framework.Settings{Gap: 1e-3, MatrixFunction: matfun.Chebyshev{Tolerance: 0.3}})))
	if truth := floats.Sum(exactDiagonal(j.a, j.f)); r.Reason != framework.Stalled || math.Abs(r.Values[0]-truth) > 2*r.Errors[0] {
		t.Errorf("%+v, want a stall around %v", r, truth)
	}
}

func TestThreadsAndInterrupts(t *testing.T) {
	a, f := Random(6000, 3, 1), framework.Exp{Rate: 1}
	for _, name := range slices.DeleteFunc(framework.Estimators.Names(), func(name string) bool { return name == "exact" }) {
		settings := framework.Settings{Probes: 24, Estimator: Must(framework.Estimators.New(name))}
		all := Must(estimate.Diagonal(t.Context(), a, f, with(settings)))
		if settings.Threads = 1; !slices.Equal(all.Values, Must(estimate.Diagonal(t.Context(), a, f, with(settings))).Values) {
			t.Error(name, "depends on the threads")
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	r := Must(estimate.Trace(ctx, a, f, with(framework.Settings{Gap: 1e-9, OnIteration: func(framework.Event) { cancel() }})))
	if r.Reason != framework.Interrupted || r.UnitVectors || !(r.Errors[0] < 0.01*r.Values[0]) {
		t.Errorf("%+v", r)
	}
}

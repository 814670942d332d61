package matfun

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/framework/conformance"
	"github.com/entrosdp/entrosdp/internal/session"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
)

func TestRegisteredMethodsConform(t *testing.T) {
	for _, spec := range append(framework.MatrixFunctions.Names(), "chebyshev:tolerance=1e-10", "expmv:tolerance=1e-10") {
		if err := conformance.MatrixFunction(t.Context(), Must(framework.MatrixFunctions.New(spec))); err != nil {
			t.Errorf("%s: %v", spec, err)
		}
	}
}

// compare returns the true and the stated error of a method, taking Exact as the truth.
func compare(t *testing.T, method framework.MatrixFunction, x framework.Implicit, precision framework.Precision) (actual, stated float64) {
	t.Helper()
	src := Block(x.H.Dim(), 7, precision, 1)
	dst, want := src.Clone(), blocks.Widened(t.Context(), src)
	applied := Must(method.Apply(t.Context(), dst, x, src))
	exact := Must(Exact{}.Apply(t.Context(), want, x, want.Clone()))
	got := blocks.Widened(t.Context(), dst).Float64
	floats.Scale(math.Exp(applied.LogScale-exact.LogScale), got)
	return floats.Distance(got, want.Float64, 2) / floats.Norm(want.Float64, 2), applied.Error + exact.Error
}

func TestMethodsMeetTheirStatedErrorOnEveryOperator(t *testing.T) {
	a := Weighted(80, 4, 1)
	for name, c := range map[string]struct {
		h         framework.Operator
		precision framework.Precision
		tolerance float64
	}{
		"csr float32":    {a, framework.Float32, 1e-3},
		"csr float64":    {a, framework.Float64, 1e-9},
		"callback":       {Callback(a), framework.Float64, 1e-6},
		"known spectrum": {operators.Diagonal{-1, 0, 0.5, 7}, framework.Float64, 1e-6},
		"multiple of I":  {operators.Diagonal{3, 3, 3}, framework.Float64, 1e-6},
		"zero":           {operators.Diagonal{0, 0}, framework.Float32, 1e-3},
	} {
		for _, method := range []framework.MatrixFunction{Chebyshev{Tolerance: c.tolerance}, Expmv{c.tolerance}, Exact{}} {
			for _, rate := range []float64{0, -0.01, 1, -5, -16} {
				actual, stated := compare(t, method, framework.Implicit{H: c.h, F: framework.Exp{Rate: rate}}, c.precision)
				if !(actual <= stated && stated <= 3*c.tolerance) {
					t.Errorf("%s, %T, rate %v: error %.1e, stated %.1e", name, method, rate, actual, stated)
				}
			}
		}
	}
}

func TestRootOfFermiMeetsItsSupNorm(t *testing.T) {
	// On a diagonal operator, a column of ones comes back as the polynomial's values.
	h, ones := make(operators.Diagonal, 2001), framework.NewBlock(2001, 1, framework.Float64)
	floats.Span(h, -0.7, 1.3)
	floats.AddConst(1, ones.Float64)
	for _, beta := range []float64{5, 100, 1000} {
		values, worst := ones.Clone(), 0.0
		applied := Must(Chebyshev{Tolerance: 0.1, SupNorm: 1e-5}.Apply(t.Context(), values, framework.Implicit{H: h, F: framework.Fermi{Beta: beta}}.Root(), ones))
		for i, x := range h {
			worst = max(worst, math.Abs(values.Float64[i]-1/math.Sqrt(1+math.Exp(beta*x))))
		}
		if worst > applied.SupNorm || applied.SupNorm > 1e-5 || worst < 1e-6 {
			t.Errorf("β = %v: the largest error is %.1e, and stated as %.1e", beta, worst, applied.SupNorm)
		}
	}
}

func TestOtherFunctions(t *testing.T) {
	x := framework.Implicit{H: Weighted(80, 4, 1), F: framework.Fermi{Beta: 5}}.Root()
	if actual, stated := compare(t, Chebyshev{Tolerance: 1e-7}, x, framework.Float64); !(actual <= stated && stated <= 2e-7) {
		t.Errorf("√Fermi–Dirac: error %.1e, stated %.1e", actual, stated)
	}
	b := Block(80, 1, framework.Float64, 1)
	_, notExponential := Expmv{}.Apply(t.Context(), b.Clone(), x, b)
	x.F = framework.Exp{Rate: -1e15}
	_, tooSteep := Expmv{}.Apply(t.Context(), b.Clone(), x, b)
	for _, err := range []error{notExponential, tooSteep} {
		if _, refused := errors.AsType[framework.Refusal](err); !refused {
			t.Errorf("want a refusal, got %v", err)
		}
	}
}

func TestChebyshevDegreeGrowsAsTheRootOfTheRate(t *testing.T) {
	a, b := Random(300, 3, 1), Block(300, 100, framework.Float64, 1)
	degree := func(rate float64) float64 {
		ctx := session.Begin(t.Context(), 0)
		Must(Chebyshev{}.Apply(ctx, b.Clone(), framework.Implicit{H: a, F: framework.Exp{Rate: rate}}, b))
		return float64(session.Products(ctx)) / 100
	}
	if ratio := degree(-160) / degree(-10); ratio < 3 || ratio > 5 {
		t.Errorf("16 times the rate takes %.1f times the products", ratio)
	}
}

// The values are Al-Mohy and Higham's θₘ for double precision, to two digits.
func TestTaylorReachMatchesPublishedValues(t *testing.T) {
	for m, want := range map[int]string{5: "0.0024", 10: "0.14", 20: "1.4", 30: "3.5", 55: "9.9"} {
		if got := fmt.Sprintf("%.2g", taylorReach(m, 0x1p-53)); got != want {
			t.Errorf("θ_%d = %s, want %s", m, got, want)
		}
	}
}

// fermiAt is the Fermi–Dirac function with β = 1 about a level.
type fermiAt float64

func (level fermiAt) At(x float64) float64 { return 1 / (1 + math.Exp(x-float64(level))) }

func TestTheStatedErrorHasTheRoundingOfTheArgument(t *testing.T) {
	a := Random(60, 4, 1)
	for precision, shift := range map[framework.Precision]float64{framework.Float32: 3e4, framework.Float64: 1e12} {
		src := Block(60, 4, precision, 1)
		want := blocks.Widened(t.Context(), src)
		Must(Exact{}.Apply(t.Context(), want, framework.Implicit{H: a, F: fermiAt(0)}, want.Clone()))
		shifted := Must(operators.NewSum(a, operators.Diagonal(slices.Repeat([]float64{shift}, 60))))
		for _, method := range []framework.MatrixFunction{Chebyshev{Tolerance: 1e-9}, Exact{}} {
			dst := src.Clone()
			applied := Must(method.Apply(t.Context(), dst, framework.Implicit{H: shifted, F: fermiAt(shift)}, src))
			got := blocks.Widened(t.Context(), dst).Float64
			actual := floats.Distance(got, want.Float64, 2) / floats.Norm(want.Float64, 2)
			if !(actual <= applied.Error && applied.Error < 0.01) {
				t.Errorf("%T at %g: error %.1e, stated %.1e", method, shift, actual, applied.Error)
			}
		}
	}
}

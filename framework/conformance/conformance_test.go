package conformance_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// expect fails unless err has the given words, or is nil if there are none.
func expect(t *testing.T, name string, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want %q", name, err, want)
	}
}

// call is the arguments and the results of a matrix function.
type call struct {
	dst     framework.Block
	x       framework.Implicit
	applied framework.Applied
	err     error
}

func (c *call) single() bool { return c.dst.Precision() == framework.Float32 }

func is[F framework.Function](f framework.Function) bool {
	_, ok := f.(F)
	return ok
}

// alteredFunction is Chebyshev's method, with a change after each call.
type alteredFunction func(*call)

func (alter alteredFunction) Apply(ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block) (framework.Applied, error) {
	c := call{dst: dst, x: x}
	c.applied, c.err = matfun.Chebyshev{}.Apply(ctx, dst, x, src)
	alter(&c)
	return c.applied, c.err
}

func TestMatrixFunctionsAreJudged(t *testing.T) {
	refuse := func(when func(*call) bool, err error) alteredFunction {
		return func(c *call) {
			if when(c) {
				c.err = err
			}
		}
	}
	skew := func(when func(*call) bool) alteredFunction {
		return func(c *call) {
			if when(c) {
				c.applied.LogScale += 0.01
			}
		}
	}
	notExp := func(c *call) bool { return !is[framework.Exp](c.x.F) }
	for name, c := range map[string]struct {
		method alteredFunction
		want   string
	}{
		"exponentials only": {refuse(notExp, framework.Refusal("no")), ""},
		"float64 only":      {refuse((*call).single, framework.Refusal("no")), ""},
		"refuses all":       {refuse(func(*call) bool { return true }, framework.Refusal("no")), "Exp{Rate:-0.5} in float64: no"},
		"fails on Fermi":    {refuse(notExp, errors.New("broken")), "Fermi{Beta:0.5} in float64: broken"},
		"overconfident":     {func(c *call) { c.applied.Error = 1e-9 }, "the stated error 1.0e-09"},
		"coarse":            {func(c *call) { c.applied.Error = 0.1 }, "the stated error 1.0e-01"},
		"wrong in float32":  {skew((*call).single), "in float32: the error is"},
		"wrong on Fermi":    {skew(func(c *call) bool { return is[framework.Fermi](c.x.F) }), "Fermi{Beta:0.5} in float64"},
		"wrong on the root": {skew(func(c *call) bool { return is[framework.SqrtFermi](c.x.F) }), "SqrtFermi{Beta:0.5}"},
		"reads float64":     {func(c *call) { c.dst.Float64[0] += 0 }, "in float32: the component panicked"},
		"swallows NaN":      {func(c *call) { c.err = nil }, "returns NaN gave no error"},
		"overflows float32": {func(c *call) {
			if c.single() {
				blocks.Combine(t.Context(), math.Exp(c.applied.LogScale), c.dst, 0, c.dst)
				c.applied.LogScale = 0
			}
		}, "Exp{Rate:-20} in float32"},
	} {
		expect(t, name, conformance.MatrixFunction(t.Context(), c.method), c.want)
	}
}

// alteredEstimator is the square-root estimator, with a change after each call.
type alteredEstimator func(*framework.Estimate, framework.Query) error

func (alter alteredEstimator) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if err := (estimators.SquareRoot{}).Estimate(ctx, out, q); err != nil {
		return err
	}
	return alter(out, q)
}

func TestEstimatorsAreJudged(t *testing.T) {
	type query = framework.Query
	always := func(query) bool { return true }
	single := func(q query) bool { return q.Precision == framework.Float32 }
	fermi := func(q query) bool { return is[framework.Fermi](q.X.F) }
	bias := func(out *framework.Estimate) error { out.LogScale += 0.2; return nil }
	refuse := func(*framework.Estimate) error { return framework.Refusal("no") }
	calls := 0.0
	for name, c := range map[string]struct {
		when  func(query) bool
		alter func(*framework.Estimate) error
		want  string
	}{
		"exponentials only": {fermi, refuse, ""},
		"float64 only":      {single, refuse, ""},
		"refuses all":       {always, refuse, "Exp{Rate:-1} in float64: no"},
		"biased":            {always, bias, "Exp{Rate:-1} in float64: entry 0 has the relative bias"},
		"biased in float32": {single, bias, "in float32: entry 0 has the relative bias"},
		"biased on Fermi":   {fermi, bias, "Fermi{Beta:2} in float64: entry 0 has the relative bias"},
		"too little noise":  {fermi, func(out *framework.Estimate) error { out.Noise /= 3; return nil }, "stated noise"},
		"small errors":      {single, func(out *framework.Estimate) error { floats.Scale(0.3, out.Errors); return nil }, "stated error"},
		"large errors":      {always, func(out *framework.Estimate) error { floats.Scale(5, out.Errors); return nil }, "stated error"},
		"not repeatable":    {fermi, func(out *framework.Estimate) error { calls++; out.Values[0] += calls; return nil }, "two answers"},
		"reads float64":     {always, func(out *framework.Estimate) error { out.Factor.Float64[0] = 0; return nil }, "panicked"},
	} {
		estimator := alteredEstimator(func(out *framework.Estimate, q query) error {
			if c.when(q) {
				return c.alter(out)
			}
			return nil
		})
		expect(t, name, conformance.Estimator(t.Context(), estimator, estimators.Gaussian{}), c.want)
	}
}

type alteredProbe struct {
	scale float64
	alter func(*framework.Draw)
}

func (p alteredProbe) Fill(ctx context.Context, dst framework.Block, draw framework.Draw) {
	p.alter(&draw)
	blocks.Gaussian(ctx, dst, draw)
	blocks.Combine(ctx, p.scale, dst, 0, dst)
}

func TestFaultyProbesAreCaught(t *testing.T) {
	for want, probe := range map[string]alteredProbe{
		"a part of a draw": {1, func(d *framework.Draw) { d.FirstRow = 0 }},
		"the next seed":    {1, func(d *framework.Draw) { d.Seed = 0 }},
		"the next draw":    {1, func(d *framework.Draw) { d.Index = 0 }},
		"the variance":     {1.1, func(*framework.Draw) {}},
	} {
		expect(t, "probe", conformance.Probe(t.Context(), probe), want)
	}
}

type falseRows struct{ framework.Operator }

func (f falseRows) Rows() framework.SparseRows { return Random(f.Dim(), 3, 9).Rows() }

type falseSpectrum struct{ framework.Operator }

func (falseSpectrum) Spectrum() framework.Interval { return framework.Interval{Low: -1, High: 1} }

type falseStep struct{ *operators.CSR }

func (f falseStep) Step(ctx context.Context, step framework.Step) (float64, error) {
	step.Diagonal = nil
	return f.CSR.Step(ctx, step)
}

func TestFaultyOperatorsAreCaught(t *testing.T) {
	a := Weighted(30, 4, 1)
	shift := operators.Callback{N: 30, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		copy(dst, src[cols:])
		return nil
	}}
	byWidth := operators.Callback{N: 30, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		floats.ScaleTo(dst, float64(cols), src)
		return nil
	}}
	for want, op := range map[string]framework.Operator{
		"not symmetric":    shift,
		"not linear":       byWidth,
		"the rows":         falseRows{a},
		"the spectrum":     falseSpectrum{a},
		"the fused step":   falseStep{a},
		"at least one row": operators.Diagonal{},
	} {
		expect(t, "operator", conformance.Operator(t.Context(), op), want)
	}
}

type wrongSign struct{ framework.Problem }

func (w wrongSign) Hamiltonian(multipliers []float64) (framework.Operator, error) {
	return w.Problem.Hamiltonian(floats.ScaleTo(make([]float64, len(multipliers)), -1, multipliers))
}

// drifting starts each solve from another seed.
type drifting struct{ solves uint64 }

func (d *drifting) Start(ctx context.Context, run *framework.Run) (framework.Iterator, error) {
	d.solves++
	run.Settings.Seed = d.solves
	return optimizers.LowRank{}.Start(ctx, run)
}

func TestFaultyProblemsAndOptimizersAreCaught(t *testing.T) {
	ctx := t.Context()
	var ring []operators.Entry
	for i := range int32(10) {
		ring = append(ring, operators.Entry{Row: i, Column: (i + 1) % 10, Value: 1})
	}
	problem := Must(maxcut.Relaxation(ctx, Must(operators.FromEntries(10, ring))))
	const optimum = -20
	expect(t, "problem", conformance.Problem(ctx, wrongSign{problem}), "the Hamiltonian and C − λ·A differ")

	sound := framework.Settings{Optimizer: optimizers.LowRank{}}
	hasty := framework.Settings{Optimizer: optimizers.LowRank{}, Iterations: 1, Gap: 1e-9}
	expect(t, "sound", conformance.Optimizer(ctx, problem, sound, optimum), "")
	expect(t, "another optimum", conformance.Optimizer(ctx, problem, sound, optimum+1), "around -19")
	expect(t, "hasty", conformance.Optimizer(ctx, problem, hasty, optimum), `stopped as "iteration limit"`)
	expect(t, "drifting", conformance.Optimizer(ctx, problem, framework.Settings{Optimizer: &drifting{}}, optimum), "an earlier solve")
}

func TestNilIsNoComponent(t *testing.T) {
	ctx := t.Context()
	for i, err := range []error{
		conformance.Operator(ctx, nil), conformance.Probe(ctx, nil), conformance.MatrixFunction(ctx, nil),
		conformance.Estimator(ctx, nil, nil), conformance.Problem(ctx, nil), conformance.Search(ctx, nil),
		conformance.Optimizer(ctx, nil, framework.Settings{}, 0),
	} {
		if err == nil {
			t.Errorf("check %d passed", i)
		}
	}
}

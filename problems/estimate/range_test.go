package estimate_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

// transformed returns factor·a + shift·I.
func transformed(a *operators.CSR, factor, shift float64) *operators.CSR {
	var entries []operators.Entry
	rows := a.Rows()
	for i := range int32(a.Dim()) {
		entries = append(entries, operators.Entry{Row: i, Column: i, Value: shift})
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if rows.Column[e] >= i {
				entries = append(entries, operators.Entry{Row: i, Column: rows.Column[e], Value: factor * rows.Value[e]})
			}
		}
	}
	return Must(operators.FromEntries(a.Dim(), entries))
}

// planted returns a matrix whose eigenvalues fall geometrically from size to size/condition, and the diagonal of f
// of it. Each 2×2 block mixes a low eigenvalue with a high one, in numbers that float64 holds exactly.
func planted(n int, size, condition float64, f framework.Function) (*operators.CSR, []float64) {
	var entries []operators.Entry
	diagonal := make([]float64, n)
	for k := range int32(n / 2) {
		high := size * math.Pow(condition, -float64(k)/float64(n-1))
		low := size / condition * math.Pow(condition, float64(k)/float64(n-1))
		mean := (high + low) / 2
		coupling := (high - low) / 2
		entries = append(entries,
			operators.Entry{Row: 2 * k, Column: 2 * k, Value: mean},
			operators.Entry{Row: 2*k + 1, Column: 2*k + 1, Value: mean},
			operators.Entry{Row: 2 * k, Column: 2*k + 1, Value: coupling})
		diagonal[2*k] = f.At(mean+coupling)/2 + f.At(mean-coupling)/2
		diagonal[2*k+1] = diagonal[2*k]
	}
	return Must(operators.FromEntries(n, entries)), diagonal
}

// ranged is a job whose true diagonal is exp(logScale)·diagonal.
type ranged struct {
	name     string
	a        framework.Operator
	f        framework.Function
	scale    float64
	diagonal []float64
	logScale float64
}

// drawRanged moves a matrix of small integers by a shift or a power of two, which float64 does exactly.
// Dense algebra on the unmoved matrix then gives the truth.
func drawRanged(r *rand.Rand) ranged {
	base := Random(40, 4, r.Uint64())
	definite := transformed(base, 1, 8)
	exponent := r.IntN(2060) - 1064
	unit := math.Ldexp(1, exponent)
	logUnit := float64(exponent) * math.Ln2
	shift := math.Round(math.Pow(10, 12*r.Float64())) * float64(1-2*r.IntN(2))
	exp := framework.Exp{Rate: 1}
	fermi := framework.Fermi{Beta: math.Pow(10, 1.5*r.Float64()-1)}
	switch r.IntN(7) {
	case 0:
		name := fmt.Sprintf("inv at %g", unit)
		inverse := exactDiagonal(definite, estimate.Inverse{})
		return ranged{name, transformed(definite, unit, 0), estimate.Inverse{}, 1, inverse, -logUnit}
	case 1:
		logs := exactDiagonal(definite, estimate.Log{})
		floats.AddConst(logUnit, logs)
		return ranged{fmt.Sprintf("log at %g", unit), transformed(definite, unit, 0), estimate.Log{}, 1, logs, 0}
	case 2:
		scale := min(1/unit, 0x1p1020)
		truth := exactDiagonal(base, framework.Exp{Rate: scale * unit})
		return ranged{fmt.Sprintf("exp at %g, scaled back", unit), transformed(base, unit, 0), exp, scale, truth, 0}
	case 3:
		name := fmt.Sprintf("exp shifted by %g", shift)
		return ranged{name, transformed(base, 1, shift), exp, 1, exactDiagonal(base, exp), shift}
	case 4:
		name := fmt.Sprintf("%+v shifted by %g", fermi, shift)
		f := estimate.Func(func(x float64) float64 { return fermi.At(x - shift) })
		return ranged{name, transformed(base, 1, shift), f, 1, exactDiagonal(base, fermi), 0}
	case 5:
		name := fmt.Sprintf("cos shifted by %g, behind a callback", shift)
		f := estimate.Func(func(x float64) float64 { return math.Cos(x - shift) })
		return ranged{name, Callback(transformed(base, 1, shift)), f, 1, exactDiagonal(base, estimate.Func(math.Cos)), 0}
	}
	f := []framework.Function{estimate.Inverse{}, estimate.Log{}}[r.IntN(2)]
	condition := math.Pow(10, 6*r.Float64())
	size := math.Pow(10, 560*r.Float64()-280)
	a, truth := planted(40, size, condition, f)
	return ranged{fmt.Sprintf("%T at %g with condition %g", f, size, condition), a, f, 1, truth, 0}
}

// check runs a job, and compares it with the truth. A signed function may refuse a square root.
func (j ranged) check(t *testing.T, estimator string, diagonal bool, settings framework.Settings) *estimate.Result {
	t.Helper()
	run := estimate.Trace
	truth := []float64{floats.Sum(j.diagonal)}
	if diagonal {
		run = estimate.Diagonal
		truth = j.diagonal
	}
	if estimator != "" {
		settings.Estimator = Must(framework.Estimators.New(estimator))
	}
	name := fmt.Sprintf("%s, estimator %q, diagonal %v", j.name, estimator, diagonal)
	r, err := run(t.Context(), j.a, j.f, estimate.Options{Settings: settings, Scale: j.scale})
	if err != nil {
		if !strings.HasPrefix(estimator, "sqrt") || !strings.Contains(err.Error(), "no square root") {
			t.Errorf("%s: %v", name, err)
		}
		return nil
	}
	half := math.Exp((r.LogScale - j.logScale) / 2)
	outside := 0
	for i, want := range truth {
		miss := math.Abs(r.Values[i]*half*half - want)
		if !(miss <= 5*r.Errors[i]*half*half+1e-12*math.Abs(want)) {
			outside++
		}
	}
	if outside > len(truth)/10 {
		t.Errorf("%s: %d value(s) are off; the first is %g ± %g, want %g",
			name, outside, r.Values[0]*half*half, r.Errors[0]*half*half, truth[0])
	}
	return r
}

func TestShiftsScalesAndConditionNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	names := append(framework.Estimators.Names(), "")
	for trial := range 180 {
		j := drawRanged(r)
		estimator := names[trial%len(names)]
		settings := framework.Settings{Seed: r.Uint64(), Gap: 0.2, Threads: 1}
		result := j.check(t, estimator, trial%2 == 0, settings)
		if result != nil && result.Reason != framework.Converged {
			t.Errorf("%s, estimator %q: %v at the error %g", j.name, estimator, result.Reason, result.RelativeError)
		}
	}
}

func TestTheLargestConditionNumber(t *testing.T) {
	Slow(t)
	for _, f := range []framework.Function{estimate.Inverse{}, estimate.Log{}} {
		a, truth := planted(8, 1e10, 1e10, f)
		j := ranged{name: fmt.Sprintf("%T", f), a: a, f: f, diagonal: truth}
		r := j.check(t, "xtrace", false, framework.Settings{})
		if r == nil || r.Reason != framework.Converged {
			t.Errorf("%s: %+v", j.name, r)
		}
	}
}

func TestAShiftBeyondFloat64StallsWithATrueError(t *testing.T) {
	const shift = 1e15
	base := Random(40, 4, 1)
	fermi := framework.Fermi{Beta: 1}
	j := ranged{
		name:     "fermi",
		a:        transformed(base, 1, shift),
		f:        estimate.Func(func(x float64) float64 { return fermi.At(x - shift) }),
		diagonal: exactDiagonal(base, fermi),
	}
	for _, estimator := range append(framework.Estimators.Names(), "") {
		r := j.check(t, estimator, false, framework.Settings{Gap: 1e-3})
		if r == nil || r.Reason != framework.Stalled {
			t.Errorf("%q: %+v, want a stall", estimator, r)
		}
	}
}

func TestAFailureAfterTheFirstBatchIsNoInterruption(t *testing.T) {
	broken := errors.New("broken")
	a := Callback(Random(40, 4, 1))
	multiply := a.Multiply
	failing := false
	a.Multiply = func(ctx context.Context, dst, src []float64, cols int) error {
		if failing {
			return broken
		}
		return multiply(ctx, dst, src, cols)
	}
	settings := framework.Settings{Gap: 1e-3, OnIteration: func(framework.Event) { failing = true }}
	r, err := estimate.Trace(t.Context(), a, framework.Exp{Rate: 1}, with(settings))
	if !errors.Is(err, broken) || r.Reason != framework.Failed {
		t.Errorf("got %+v and %v", r, err)
	}
}

package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// MatrixFunction checks that method meets its stated error on [framework.Exp], [framework.Fermi] and
// [framework.SqrtFermi], in both precisions: also when an exponential would overflow, and when the guess at the
// spectrum is wrong. An operator that returns NaN must give an error.
//
// Exponentials in Float64 must be applied, with a stated error of at most 1e-2. The other functions, and Float32,
// may be refused with a [framework.Refusal]. The stated error need not include the rounding of Float32.
func MatrixFunction(ctx context.Context, method framework.MatrixFunction) error {
	if method == nil {
		return errors.New("there is no matrix function to check")
	}
	for _, precision := range []framework.Precision{framework.Float64, framework.Float32} {
		for _, trial := range functionTrials(precision) {
			d := demand{trial.f, precision}
			if err := d.judge(func() error { return trial.check(ctx, method, d) }); err != nil {
				return err
			}
		}
		for _, f := range []framework.Function{framework.Exp{Rate: -1}, framework.Fermi{Beta: 1}} {
			d := demand{f, precision}
			if err := d.judge(func() error { return checkNaN(ctx, method, d) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// The shape of the block that a matrix function is tried on.
const trialRows, trialCols = 40, 5

type functionTrial struct {
	f      framework.Function
	centre float64 // of the spectrum
	guess  framework.Interval
}

func functionTrials(precision framework.Precision) []functionTrial {
	// exp(−20·x) overflows the precision there, and its entries still resolve the matrix.
	overflowing := -500.0
	if precision == framework.Float32 {
		overflowing = -5
	}
	trials := []functionTrial{
		{f: framework.Exp{Rate: -0.5}},
		{f: framework.Exp{Rate: 2}},
		{f: framework.Exp{Rate: -20}},
		{f: framework.Exp{Rate: -20}, centre: overflowing},
		{f: framework.Fermi{Beta: 0.5}},
		{f: framework.Fermi{Beta: 4}, centre: 1},
		{f: framework.SqrtFermi{Beta: 0.5}},
		{f: framework.SqrtFermi{Beta: 4}, centre: 1},
	}
	for _, f := range []framework.Function{framework.Exp{Rate: -5}, framework.SqrtFermi{Beta: 2}} {
		for _, wrong := range []framework.Interval{{Low: -1, High: 9}, {Low: -9, High: 1}, {Low: -50, High: 9}} {
			trials = append(trials, functionTrial{f: f, guess: wrong})
		}
	}
	return trials
}

func (t functionTrial) check(ctx context.Context, method framework.MatrixFunction, d demand) error {
	h := sampleMatrix(trialRows, t.centre)
	src := gaussian(ctx, trialRows, trialCols, d.precision, 1)
	dst := gaussian(ctx, trialRows, trialCols, d.precision, 2) // to be overwritten
	applied, err := method.Apply(ctx, dst, framework.Implicit{H: h.taking(d.precision), F: t.f, Spectrum: &t.guess}, src)
	if err != nil {
		return err
	}
	var want mat.Dense
	want.Mul(diagonalize(h).function(t.f, applied.LogScale), blocks.ToMatrix(ctx, src))
	actual := distance(ctx, dst, &want)

	// Where a method is free to refuse, it is free to be coarse too, so long as it says so.
	largest := 1.0
	if d.basic() {
		largest = 1e-2
	}
	if !(actual <= applied.Error+t.rounding(src) && applied.Error <= largest) {
		return fmt.Errorf("the error is %.1e, and the stated error %.1e", actual, applied.Error)
	}
	return nil
}

// rounding returns the relative error that is allowed beyond the stated one.
// An error in the argument of an exponential is multiplied by its rate.
func (t functionTrial) rounding(b framework.Block) float64 {
	if b.Precision() == framework.Float64 {
		return 1e-11
	}
	exp, _ := t.f.(framework.Exp)
	return 100 * blocks.Epsilon(b) * (10 + math.Abs(exp.Rate)*(math.Abs(t.centre)+sampleRadius))
}

func checkNaN(ctx context.Context, method framework.MatrixFunction, d demand) error {
	x := framework.Implicit{H: sampleMatrix(trialRows, math.NaN()).taking(d.precision), F: d.f}
	src := gaussian(ctx, trialRows, trialCols, d.precision, 1)
	if _, err := method.Apply(ctx, src.Clone(), x, src); err == nil {
		return errors.New("an operator that returns NaN gave no error")
	}
	return nil
}

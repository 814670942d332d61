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

// MatrixFunction checks that method meets its stated error, of at most 1e-2, on
// exponentials: also when they would overflow, and when the guess at the spectrum is
// wrong. An operator that returns NaN must give an error.
func MatrixFunction(ctx context.Context, method framework.MatrixFunction) error {
	const n = 40
	src, dst := gaussian(ctx, n, 5, framework.Float64, 1), framework.NewBlock(n, 5, framework.Float64)
	for _, c := range []struct {
		centre, rate float64
		guess        framework.Interval
	}{
		{rate: -0.5}, {rate: 2}, {rate: -20}, {rate: -20, centre: -500},
		{rate: -5, guess: framework.Interval{Low: -1, High: 9}},
		{rate: -5, guess: framework.Interval{Low: -9, High: 1}},
		{rate: -5, guess: framework.Interval{Low: -50, High: 9}},
	} {
		h := sampleMatrix(n, c.centre)
		applied, err := method.Apply(ctx, dst, framework.Implicit{H: h, F: framework.Exp{Rate: c.rate}, Spectrum: &c.guess}, src)
		if err != nil {
			return err
		}
		var want mat.Dense
		want.Mul(exponential(h, c.rate, applied.LogScale), blocks.View(src))
		if d := distance(ctx, dst, &want); !(d <= applied.Error+1e-11 && applied.Error <= 1e-2) {
			return fmt.Errorf("at rate %g the error is %.1e, and the stated error %.1e", c.rate, d, applied.Error)
		}
	}
	if _, err := method.Apply(ctx, dst, framework.Implicit{H: sampleMatrix(n, math.NaN()), F: framework.Exp{Rate: -1}}, src); err == nil {
		return errors.New("an operator that returns NaN gave no error")
	}
	return nil
}

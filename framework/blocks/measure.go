package blocks

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
)

// DrawProbes borrows a block with the given number of columns, and fills it with the probes that a query asks for.
// They have its precision, its seed and its draw, and are the same however the rows are spread over processes.
func DrawProbes(ctx context.Context, q framework.Query, cols int) framework.Block {
	probes := framework.Borrow(ctx, q.X.H.Dim(), cols, q.Precision)
	q.Probe.Fill(ctx, probes, framework.Draw{Seed: q.Seed, Index: q.Draw, FirstRow: framework.ShareOf(q.X.H).First})
	return probes
}

// Measure sets out.Values[k] to Tr[leftᵀ·Aₖ·right] for the observables of a query, reusing their memory.
// It sets out.Errors to their standard errors if the query asks for them, and to nil otherwise.
//
// The columns must come in samples that are independent and alike, each of width adjacent columns. If N samples
// measure x₁, …, x_N, the value is Σxᵢ and its standard error is √(N/(N−1) · Σ(xᵢ − x̄)²). That takes two samples,
// and with fewer the error is a [framework.Refusal].
func Measure(
	ctx context.Context, out *framework.Estimate, q framework.Query, left, right framework.Block, width int,
) error {
	if q.Of == nil {
		return errors.New("the query has no observables to measure")
	}
	if !alike(left, right) {
		return errors.New("the two blocks of a measurement differ in shape or precision")
	}
	if width < 1 || left.Cols%width != 0 {
		return fmt.Errorf("%d columns do not divide into samples of %d", left.Cols, width)
	}
	out.Values = slices.Grow(out.Values[:0], q.Of.Len())[:q.Of.Len()]
	out.Errors = nil
	if err := q.Of.Measure(ctx, out.Values, left, right); err != nil || !q.Errors {
		return err
	}
	var err error
	out.Errors, err = standardErrors(ctx, q.Of, out.Values, left, right, width)
	return err
}

func standardErrors(
	ctx context.Context, of framework.Observables, sums []float64, left, right framework.Block, width int,
) ([]float64, error) {
	samples := float64(left.Cols / width)
	if samples < 2 {
		return nil, framework.Refusal("this estimator needs more probes to tell its standard error")
	}
	leftSample := framework.Borrow(ctx, left.Rows, width, left.Precision())
	rightSample := Like(ctx, leftSample)
	defer framework.Release(ctx, leftSample, rightSample)

	measured := make([]float64, len(sums))
	errs := make([]float64, len(sums))
	for first := 0; first < left.Cols; first += width {
		CopyColumns(ctx, leftSample, left, first, nil)
		CopyColumns(ctx, rightSample, right, first, nil)
		if err := of.Measure(ctx, measured, leftSample, rightSample); err != nil {
			return nil, err
		}
		for k, value := range measured {
			// Hypot sums the squares without forming them, which could overflow.
			errs[k] = math.Hypot(errs[k], value-sums[k]/samples)
		}
	}
	for k := range errs {
		errs[k] *= math.Sqrt(samples / (samples - 1))
	}
	return errs, nil
}

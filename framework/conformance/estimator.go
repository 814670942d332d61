package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Estimator checks on diag exp(−H) and on the diagonal of a Fermi–Dirac function, in both precisions, that the
// estimates are repeatable and unbiased, and that the stated noise and standard errors describe them.
// The Fermi–Dirac function, and Float32, may be refused with a [framework.Refusal].
func Estimator(ctx context.Context, estimator framework.Estimator, probe framework.Probe) error {
	if estimator == nil {
		return errors.New("there is no estimator to check")
	}
	for _, precision := range []framework.Precision{framework.Float64, framework.Float32} {
		for _, f := range []framework.Function{framework.Exp{Rate: -1}, framework.Fermi{Beta: 2}} {
			d := demand{f, precision}
			if err := d.judge(func() error { return checkEstimator(ctx, estimator, probe, d) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// estimatorDraws is the number of estimates whose mean and spread are judged.
const estimatorDraws = 300

func checkEstimator(ctx context.Context, estimator framework.Estimator, probe framework.Probe, d demand) error {
	const n = 20
	h := sampleMatrix(n, 0)
	system := diagonalize(h)
	truth := system.function(d.f, 0)
	query := framework.Query{
		X:              framework.Implicit{H: h.taking(d.precision), F: d.f},
		Of:             diagonalEntries(n),
		MatrixFunction: denseFunction{system},
		Probe:          probe,
		Probes:         12,
		Seed:           1,
		Precision:      d.precision,
		Errors:         true,
	}
	var estimate, again framework.Estimate
	entries := make([]entryErrors, n)
	for draw := range uint64(estimatorDraws) {
		query.Draw = draw
		if err := estimator.Estimate(ctx, &estimate, query); err != nil {
			return err
		}
		if err := estimator.Estimate(ctx, &again, query); err != nil {
			return err
		}
		if len(estimate.Values) != n || len(estimate.Errors) != n || !slices.Equal(estimate.Values, again.Values) {
			return errors.New("the same query gave two answers, or the wrong number of values or errors")
		}
		for i := range entries {
			scale := math.Exp(estimate.LogScale) / truth.At(i, i)
			entries[i].add(scale*estimate.Values[i]-1, scale*estimate.Errors[i])
		}
	}
	for i, entry := range entries {
		if err := entry.check(estimate, d); err != nil {
			return fmt.Errorf("entry %d has %w", i, err)
		}
	}
	return nil
}

// entryErrors gathers the relative errors of one entry of the diagonal, over the draws.
type entryErrors struct {
	actual []float64
	stated float64 // the root mean square of the standard errors
}

func (e *entryErrors) add(actual, stated float64) {
	e.actual = append(e.actual, actual)
	e.stated = math.Hypot(e.stated, stated/math.Sqrt(estimatorDraws))
}

// check compares the errors with what an estimate says of them.
func (e entryErrors) check(estimate framework.Estimate, d demand) error {
	// The spread may exceed what is stated by one factor, and fall short of it by the other. The further demands
	// have more room, so that a sound estimator which passes the basic one does not fail them by chance.
	understated, overstated := 1.3, 3.0
	if !d.basic() {
		understated, overstated = 1.6, 5.0
	}
	rounding := 1e-10
	if d.precision == framework.Float32 {
		rounding = 1e-4
	}
	bias, spread := stat.MeanStdDev(e.actual, nil)
	switch {
	case !(math.Abs(bias) <= 5*spread/math.Sqrt(estimatorDraws)+rounding):
		return fmt.Errorf("the relative bias %.2g, with a deviation of %.2g", bias, spread)
	case !estimate.Signed && !(spread <= understated*estimate.Noise+rounding):
		return fmt.Errorf("the relative deviation %.2g, and the stated noise is %.2g", spread, estimate.Noise)
	case !(spread <= understated*e.stated+rounding && e.stated <= overstated*spread+10*rounding):
		return fmt.Errorf("the relative deviation %.2g, and the stated error is %.2g", spread, e.stated)
	}
	return nil
}

// diagonalEntries observes each entry of diag X.
type diagonalEntries int

func (d diagonalEntries) Len() int { return int(d) }

func (diagonalEntries) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	blocks.RowDots(ctx, out, left, right)
	return nil
}

// denseFunction applies any function of one matrix exactly. It leaves out a factor, to see that estimators carry it.
type denseFunction struct{ system *eigensystem }

func (d denseFunction) Apply(
	ctx context.Context, dst framework.Block, x framework.Implicit, src framework.Block,
) (framework.Applied, error) {
	const logScale = 1
	if err := framework.CheckBlocks(x.H, dst, src); err != nil {
		return framework.Applied{}, err
	}
	multiply(ctx, dst, d.system.function(x.F, logScale), src)
	return framework.Applied{LogScale: logScale}, nil
}

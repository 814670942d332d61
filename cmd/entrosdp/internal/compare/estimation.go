package compare

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

const (
	// mostExact is the most rows for which the truth is computed.
	mostExact    = 1000
	fewestProbes = 4
)

// Estimation is the job of a trace or a diagonal of a matrix with N rows.
type Estimation struct {
	N        int
	Estimate func(context.Context, framework.Settings) (*estimate.Result, error)
	truth    *estimate.Result
}

func (e *Estimation) prepare(ctx context.Context) (measure string, usual Plan, err error) {
	if usual = (Plan{Products: 4000, Seeds: 20}); e.N > mostExact {
		return "relative deviation from seed to seed", usual, nil
	}
	e.truth, err = e.Estimate(ctx, framework.Settings{Estimator: estimators.Exact{}, Iterations: 1})
	return "relative error, root mean square", usual, err
}

func (e *Estimation) try(ctx context.Context, row *Row, settings framework.Settings) (err error) {
	if e.truth == nil && row.Seeds < 2 {
		return framework.Refusal("a matrix too large for the exact answer needs at least two seeds")
	}
	if settings.MatrixFunction == nil { // one for all, whose error hides none of theirs
		settings.MatrixFunction = matfun.Chebyshev{Tolerance: 1e-8}
	}
	settings.Probes, err = fit(row.Budget, fewestProbes, 4*fewestProbes, func(probes int) (int64, error) {
		settings.Probes = probes
		r, err := e.Estimate(ctx, settings)
		if err != nil {
			return 0, err
		}
		return r.Products, nil
	})
	if err != nil {
		return err
	}
	reference := e.truth
	var sums, squares []float64 // of the differences from the reference
	for range row.Seeds {
		r, err := e.Estimate(ctx, settings)
		if err != nil {
			return err
		}
		if settings.Seed++; sums == nil {
			sums, squares = make([]float64, len(r.Values)), make([]float64, len(r.Values))
		}
		if row.Products += float64(r.Products) / float64(row.Seeds); reference == nil {
			reference = r
		}
		// The unit keeps the squares finite.
		factor, unit := math.Exp(r.LogScale-reference.LogScale), unitOf(reference)
		for i, value := range r.Values {
			difference := (factor*value - reference.Values[i]) / unit
			sums[i], squares[i] = sums[i]+difference, squares[i]+difference*difference
		}
	}
	row.Error = e.relative(reference, sums, squares, float64(row.Seeds))
	return nil
}

func unitOf(r *estimate.Result) float64 { return max(floats.Norm(r.Values, math.Inf(1)), 1e-300) }

// relative returns the root mean square, over the seeds and the entries, of each entry's error over its size.
// Where the entries differ in sign, none counts as smaller than their root mean square.
func (e *Estimation) relative(reference *estimate.Result, sums, squares []float64, seeds float64) float64 {
	sizes, least, total := floats.ScaleTo(make([]float64, len(sums)), 1/unitOf(reference), reference.Values), 1e-100, 0.0
	if e.truth == nil {
		floats.AddScaled(sizes, 1/seeds, sums)
	}
	if floats.Min(sizes) < 0 {
		least = floats.Norm(sizes, 2) / math.Sqrt(float64(len(sizes)))
	}
	for i, size := range sizes {
		variance := squares[i] / seeds
		if e.truth == nil {
			variance = max(0, squares[i]-sums[i]*sums[i]/seeds) / (seeds - 1)
		}
		total += variance / max(size*size, least*least)
	}
	return math.Sqrt(total / float64(len(sizes)))
}

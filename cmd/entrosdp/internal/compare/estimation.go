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

func (e *Estimation) prepare(ctx context.Context, record *framework.Record) (measure string, defaults Plan, err error) {
	defaults = Plan{Products: 4000, Seeds: 20}
	if e.N > mostExact {
		return "relative deviation from seed to seed", defaults, nil
	}
	e.truth, err = e.Estimate(ctx, framework.Settings{Estimator: estimators.Exact{}, Iterations: 1, Record: record})
	return "relative error, root mean square", defaults, err
}

func (e *Estimation) try(ctx context.Context, row *Row, settings framework.Settings) (err error) {
	if e.truth == nil && row.Seeds < 2 {
		return framework.Refusal("a matrix too large for the exact answer needs at least two seeds")
	}
	if settings.MatrixFunction == nil {
		// All rivals get the same one, so accurate that its error hides none of theirs.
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
		settings.Seed++
		row.Products += float64(r.Products) / float64(row.Seeds)
		if sums == nil {
			sums = make([]float64, len(r.Values))
			squares = make([]float64, len(r.Values))
		}
		if reference == nil {
			reference = r
		}
		factor := math.Exp(r.LogScale - reference.LogScale)
		unit := unitOf(reference)
		for i, value := range r.Values {
			difference := (factor*value - reference.Values[i]) / unit
			sums[i] += difference
			squares[i] += difference * difference
		}
	}
	row.Error = e.relativeError(reference, sums, squares, float64(row.Seeds))
	return nil
}

// unitOf returns the size in which differences are measured, so that their squares stay finite.
func unitOf(r *estimate.Result) float64 { return max(floats.Norm(r.Values, math.Inf(1)), 1e-300) }

// relativeError returns the root mean square, over the seeds and the entries, of each entry's error over its size.
// Where the entries differ in sign, none counts as smaller than their root mean square.
// Without the truth, the mean over the seeds stands in for it.
func (e *Estimation) relativeError(reference *estimate.Result, sums, squares []float64, seeds float64) float64 {
	sizes := floats.ScaleTo(make([]float64, len(sums)), 1/unitOf(reference), reference.Values)
	if e.truth == nil {
		floats.AddScaled(sizes, 1/seeds, sums)
	}
	least := 1e-100
	if floats.Min(sizes) < 0 {
		least = floats.Norm(sizes, 2) / math.Sqrt(float64(len(sizes)))
	}
	total := 0.0
	for i, size := range sizes {
		variance := squares[i] / seeds
		if e.truth == nil {
			variance = max(0, squares[i]-sums[i]*sums[i]/seeds) / (seeds - 1)
		}
		total += variance / max(size*size, least*least)
	}
	return math.Sqrt(total / float64(len(sizes)))
}

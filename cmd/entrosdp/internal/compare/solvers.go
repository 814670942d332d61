package compare

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

var solverPlan = Plan{Products: 20000, Seeds: 3}

// MaxCut is the job of one optimizer alone on a graph's relaxation.
type MaxCut struct{ Adjacency framework.Operator }

func (MaxCut) prepare(context.Context, *framework.Record) (string, Plan, error) {
	return "certified gap, median", solverPlan, nil
}

func (m MaxCut) try(ctx context.Context, row *Row, settings framework.Settings) error {
	return trySolver(row, settings, func(settings framework.Settings) (float64, int64, error) {
		options := maxcut.Options{Settings: settings, NoRefine: true, NoSearch: true, Samples: 1}
		r, err := maxcut.Solve(ctx, m.Adjacency, options)
		if err != nil {
			return 0, 0, err
		}
		return r.Gap, r.Products, nil
	})
}

// Program is the job of a general SDP.
type Program struct{ Problem *sdp.Problem }

func (Program) prepare(context.Context, *framework.Record) (string, Plan, error) {
	return "largest of gap and infeasibilities, median", solverPlan, nil
}

func (p Program) try(ctx context.Context, row *Row, settings framework.Settings) error {
	return trySolver(row, settings, func(settings framework.Settings) (float64, int64, error) {
		r, err := sdp.Solve(ctx, p.Problem, settings)
		if err != nil {
			return 0, 0, err
		}
		return max(r.Gap, r.PrimalInfeasibility, r.DualInfeasibility), r.Products, nil
	})
}

// solver does one run.
type solver func(framework.Settings) (gap float64, products int64, err error)

// trySolver stops each run so early that the budget also pays for its last assessment. The error is the median gap.
func trySolver(row *Row, settings framework.Settings, solve solver) error {
	settings.Gap = 1e-6
	stop, err := fit(row.Budget, 1, int(row.Budget*7/8+1), func(stop int) (int64, error) {
		settings.Stop = framework.AfterProducts(int64(stop))
		_, products, err := solve(settings)
		return products, err
	})
	if err != nil {
		return err
	}
	settings.Stop = framework.AfterProducts(int64(stop))
	gaps := make([]float64, row.Seeds)
	for i := range gaps {
		gap, products, err := solve(settings)
		if err != nil {
			return err
		}
		gaps[i] = min(gap, math.MaxFloat64) // JSON has no infinity
		row.Products += float64(products) / float64(row.Seeds)
		settings.Seed++
	}
	slices.Sort(gaps)
	row.Error = gaps[(len(gaps)-1)/2]/2 + gaps[len(gaps)/2]/2
	return nil
}

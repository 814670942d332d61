package paper

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

var cutBetas = []float64{10, 32, 100}

type cutFigures struct{ convergence, ratio, cost Figure }

func (s Setup) maxcut(ctx context.Context) (_ []Figure, err error) {
	f := cutFigures{
		Figure{Name: "maxcut-convergence", Header: []string{"n", "beta", "iteration", "dual_objective_per_vertex"}},
		Figure{Name: "maxcut-ratio", Header: []string{"n", "beta", "mean_rounded_cut", "upper_bound", "ratio"}, Panels: []chart.Panel{
			{Title: "Max-Cut: approximation ratio", XLabel: "vertices n", YLabel: "mean rounded cut / certified bound", LogX: true},
		}},
		Figure{Name: "maxcut-cost", Header: []string{"n", "beta", "seconds_per_iteration", "products_per_iteration"}, Panels: []chart.Panel{
			{Title: "Max-Cut: time of an iteration", XLabel: "vertices n", YLabel: "seconds", LogX: true, LogY: true},
			{Title: "Max-Cut: products in an iteration", XLabel: "vertices n", YLabel: "products, in columns", LogX: true, LogY: true},
		}},
	}
	f.convergence.Panels = []chart.Panel{{Title: "Max-Cut: matrix scaling from λ = 0", XLabel: "iteration", YLabel: "dual objective 1·λ / n", LogX: true}}
	for size, n := range s.sizes([]int{1e3, 1e4, 1e5}, 1e6) {
		for style := 0; style < len(cutBetas) && err == nil; style++ {
			err = s.cutRun(ctx, &f, n, size, style)
		}
	}
	for _, beta := range cutBetas {
		at := func(row []float64) bool { return row[1] == beta }
		low, high := f.ratio.span(4, at)
		f.ratio.Finding += fmt.Sprintf("%.3f to %.3f at β = %g; ", low, high, beta)
		low, high = f.cost.span(3, at)
		f.cost.Finding += fmt.Sprintf("%.0f to %.0f at β = %g; ", low, high, beta)
		low, high = f.convergence.span(3, func(row []float64) bool { return at(row) && row[2] == 384 })
		f.convergence.Finding += fmt.Sprintf("%.3f to %.3f at β = %g; ", low, high, beta)
	}
	f.convergence.Finding += "this is 1·λ/n at iteration 384, over all n"
	f.ratio.Finding += "this is the ratio, over all n"
	f.cost.Finding += "these are the products in an iteration, over all n"
	return []Figure{f.convergence, f.ratio, f.cost}, err
}

// cutRun is the paper's setting: 8 Gaussian probes, 400 iterations or 1000 at β = 100, and 1000 roundings.
func (s Setup) cutRun(ctx context.Context, f *cutFigures, n, size, style int) error {
	beta, iterations := cutBetas[style], [...]int{400, 400, 1000}[style]
	s.tell("Max-Cut, n = %d, β = %g", n, beta)
	graph, err := operators.FromEntries(n, generate.ErdosRenyi(n, 3, s.Seed))
	if err != nil {
		return err
	}
	var last framework.Event
	curve := chart.Curve{Label: fmt.Sprintf("n = %d, β = %g", n, beta), Colour: size, Dash: style}
	r, err := maxcut.Solve(ctx, graph, maxcut.Options{NoSearch: true, Samples: 1000, Settings: framework.Settings{
		Beta: beta, Probes: 8, Iterations: iterations, Seed: s.Seed, Start: &framework.State{Multipliers: make([]float64, n)},
		OnIteration: func(e framework.Event) {
			if last = e; plotted(e.Iteration) {
				curve.X, curve.Y = append(curve.X, float64(e.Iteration)), append(curve.Y, floats.Sum(e.Multipliers)/float64(n))
			}
		},
	}})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	f.convergence.Panels[0].Curves = append(f.convergence.Panels[0].Curves, curve)
	for i, x := range curve.X {
		f.convergence.Rows = append(f.convergence.Rows, []float64{float64(n), beta, x, curve.Y[i]})
	}
	line, seconds, products := chart.Curve{Label: fmt.Sprint("β = ", beta), Colour: style, Marked: true}, last.Elapsed.Seconds()/float64(r.Iterations), float64(last.Products)/float64(r.Iterations)
	extend(&f.ratio.Panels[0], line, float64(n), r.MeanRoundedCut/r.UpperBound)
	extend(&f.cost.Panels[0], line, float64(n), seconds)
	extend(&f.cost.Panels[1], line, float64(n), products)
	if style == len(cutBetas)-1 {
		extend(&f.ratio.Panels[0], chart.Curve{Label: "Goemans–Williamson", Colour: chart.Black, Dash: 1}, float64(n), 0.87856)
		extend(&f.cost.Panels[0], chart.Curve{Label: "in proportion to n", Colour: chart.Black, Dash: 1}, float64(n), f.cost.Rows[0][2]/f.cost.Rows[0][0]*float64(n))
	}
	f.ratio.Rows = append(f.ratio.Rows, []float64{float64(n), beta, r.MeanRoundedCut, r.UpperBound, r.MeanRoundedCut / r.UpperBound})
	f.cost.Rows = append(f.cost.Rows, []float64{float64(n), beta, seconds, products})
	return nil
}

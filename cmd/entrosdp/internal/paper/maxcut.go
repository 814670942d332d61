package paper

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

var cutBetas = []float64{10, 32, 100}

type cutFigures struct{ convergence, ratio, cost Figure }

func newCutFigures() cutFigures {
	convergence := Figure{
		Name:   "maxcut-convergence",
		Header: []string{"n", "beta", "iteration", "dual_objective_per_vertex"},
		Panels: []chart.Panel{{
			Title:  "Max-Cut: matrix scaling from λ = 0",
			XLabel: "iteration", YLabel: "dual objective 1·λ / n", LogX: true,
		}},
	}
	ratio := Figure{
		Name:   "maxcut-ratio",
		Header: []string{"n", "beta", "mean_rounded_cut", "upper_bound", "ratio"},
		Panels: []chart.Panel{{
			Title:  "Max-Cut: approximation ratio",
			XLabel: "vertices n", YLabel: "mean rounded cut / certified bound", LogX: true,
		}},
	}
	cost := Figure{
		Name:   "maxcut-cost",
		Header: []string{"n", "beta", "seconds_per_iteration", "products_per_iteration"},
		Panels: []chart.Panel{
			againstSize("Max-Cut: time of an iteration", "seconds"),
			againstSize("Max-Cut: products in an iteration", "products, in columns"),
		},
	}
	return cutFigures{convergence, ratio, cost}
}

// maxcut runs matrix scaling at fixed β on random graphs of mean degree 3.
func (s Setup) maxcut(ctx context.Context) (_ []Figure, err error) {
	f := newCutFigures()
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
// The indices of the size and of β choose the style of its curves.
func (s Setup) cutRun(ctx context.Context, f *cutFigures, n, size, style int) error {
	beta := cutBetas[style]
	s.tell("Max-Cut, n = %d, β = %g", n, beta)
	graph, err := s.graph(ctx, n, generate.ErdosRenyi(n, 3, s.Seed))
	if err != nil {
		return err
	}
	var last framework.Event
	history := chart.Curve{Label: fmt.Sprintf("n = %d, β = %g", n, beta), Colour: size, Dash: style}
	settings := framework.Settings{
		Beta:       beta,
		Probes:     8,
		Iterations: [...]int{400, 400, 1000}[style],
		Seed:       s.Seed,
		Start:      &framework.State{Multipliers: make([]float64, n)},
		Record:     s.Record,
		OnIteration: func(e framework.Event) {
			last = e
			if plotted(e.Iteration) {
				appendPoint(&history, float64(e.Iteration), floats.Sum(e.Multipliers)/float64(n))
			}
		},
	}
	r, err := maxcut.Solve(ctx, graph, maxcut.Options{Settings: settings, NoSearch: true, Samples: 1000})
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	f.convergence.addHistory(0, history, n, beta)

	vertices := float64(n)
	ratio := r.MeanRoundedCut / r.UpperBound
	seconds := last.Elapsed.Seconds() / float64(r.Iterations)
	products := float64(last.Products) / float64(r.Iterations)
	line := chart.Curve{Label: fmt.Sprint("β = ", beta), Colour: style, Marked: true}
	f.ratio.addPoint(0, line, vertices, ratio)
	f.cost.addPoint(0, line, vertices, seconds)
	f.cost.addPoint(1, line, vertices, products)
	if style == len(cutBetas)-1 {
		secondsPerVertex := f.cost.Rows[0][2] / f.cost.Rows[0][0]
		f.ratio.addPoint(0, guide("Goemans–Williamson"), vertices, 0.87856)
		f.cost.addPoint(0, guide("in proportion to n"), vertices, secondsPerVertex*vertices)
	}
	f.ratio.addRow(vertices, beta, r.MeanRoundedCut, r.UpperBound, ratio)
	f.cost.addRow(vertices, beta, seconds, products)
	return nil
}

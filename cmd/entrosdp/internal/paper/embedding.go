package paper

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/embedding"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

const cliqueSize = 10

var levelBetas = []float64{5, 10}

type levelFigures struct{ convergence, trace, cost Figure }

func (s Setup) embedding(ctx context.Context) (_ []Figure, err error) {
	f := levelFigures{
		Figure{Name: "embedding-convergence", Header: []string{"n", "beta", "iteration", "mu"}},
		Figure{Name: "embedding-trace", Header: []string{"n", "beta", "relative_error", "its_standard_error"}, Panels: []chart.Panel{
			{Title: "Embedding: the constraint Tr X = k", XLabel: "vertices n", YLabel: "|Tr X − k| / k, from 1000 probes", LogX: true, LogY: true},
		}},
		Figure{Name: "embedding-cost", Header: []string{"n", "newton_seconds", "default_seconds", "lobpcg_seconds"}, Panels: []chart.Panel{
			{Title: "Embedding: time for k = n/10", XLabel: "vertices n", YLabel: "seconds", LogX: true, LogY: true},
		}},
	}
	for _, beta := range levelBetas {
		f.convergence.Panels = append(f.convergence.Panels, chart.Panel{Title: fmt.Sprint("Embedding: Newton's method, β = ", beta), XLabel: "iteration", YLabel: "μ, averaged over the second half", LogX: true})
	}
	for size, n := range s.sizes([]int{300, 1000, 3000, 10000, 30000}, 1e5, 1e6) {
		if err == nil {
			err = s.levelRuns(ctx, &f, n/cliqueSize*cliqueSize, size)
		}
	}
	for _, beta := range levelBetas {
		low, high := f.convergence.span(3, func(row []float64) bool { return row[1] == beta && row[2] >= 100 })
		f.convergence.Finding += fmt.Sprintf("%.4f to %.4f at β = %g; ", low, high, beta)
	}
	f.convergence.Finding += "this is μ from iteration 100 on, over all n"
	_, worst := f.trace.span(2, nil)
	f.trace.Finding = fmt.Sprintf("the largest relative error of the trace is %.2g", worst)
	for _, row := range f.cost.Rows {
		if !math.IsNaN(row[3]) {
			f.cost.Finding = fmt.Sprintf("at n = %.0f, LOBPCG takes %.3g s, the paper's setting %.3g s, and the default %.3g s", row[0], row[3], row[1], row[2])
		}
	}
	return []Figure{f.convergence, f.trace, f.cost}, err
}

func (s Setup) levelRuns(ctx context.Context, f *levelFigures, n, size int) error {
	graph, err := operators.FromEntries(n, generate.Cliques(n, cliqueSize, s.Seed))
	if err != nil {
		return err
	}
	laplacian, err := operators.NewLaplacian(ctx, graph, 0)
	row := []float64{float64(n), 0, 0, math.NaN()}
	for style := 0; style < len(levelBetas) && err == nil; style++ {
		row[1], err = s.newtonRun(ctx, f, laplacian, size, style)
	}
	if err != nil {
		return err
	}
	began := time.Now()
	e, err := embedding.Embed(ctx, graph, n/cliqueSize, embedding.Options{Settings: framework.Settings{Seed: s.Seed}})
	if row[2] = time.Since(began).Seconds(); err == nil {
		err = e.Close()
	}
	// Its dense algebra costs n·k².
	if began = time.Now(); err == nil && (n <= 3000 || s.Full && n <= 10000) {
		s.tell("LOBPCG, n = %d", n)
		_, err = operators.LOBPCG{Tolerance: 1e-3, Seed: s.Seed}.Lowest(ctx, laplacian, n/cliqueSize)
		row[3] = time.Since(began).Seconds()
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	for i, label := range []string{"Newton, β = 10, 2000 iterations", "entrosdp embed, defaults", "LOBPCG, k vectors to 1e-3"} {
		extend(&f.cost.Panels[0], chart.Curve{Label: label, Colour: i, Marked: true}, row[0], row[1+i])
	}
	f.cost.Rows = append(f.cost.Rows, row)
	return nil
}

// newtonRun is the paper's setting: 8 Gaussian probes, 2000 iterations, and a polynomial good to 1e-5. It returns their time.
func (s Setup) newtonRun(ctx context.Context, f *levelFigures, laplacian *operators.Laplacian, size, style int) (float64, error) {
	n, beta, seconds := laplacian.Dim(), levelBetas[style], 0.0
	s.tell("embedding, n = %d, β = %g", n, beta)
	curve := chart.Curve{Label: fmt.Sprint("n = ", n), Colour: size}
	p, err := embedding.Lowest(ctx, laplacian, n/cliqueSize, embedding.Options{Settings: framework.Settings{
		Optimizer: optimizers.Newton{}, Probe: estimators.Gaussian{}, MatrixFunction: matfun.Chebyshev{SupNorm: 1e-5},
		Beta: beta, Probes: 8, Iterations: 2000, Seed: s.Seed,
		OnIteration: func(e framework.Event) {
			if seconds = e.Elapsed.Seconds(); plotted(e.Iteration) {
				curve.X, curve.Y = append(curve.X, float64(e.Iteration)), append(curve.Y, e.Multipliers[0])
			}
		},
	}})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return 0, err
	}
	occupation := estimate.Func(func(x float64) float64 { return framework.Fermi{Beta: beta}.At(x - p.Mu) })
	trace, err := estimate.Trace(ctx, laplacian, occupation, estimate.Options{Settings: framework.Settings{Estimator: estimators.Hutchinson{}, Probes: 1000, Seed: s.Seed + 1}})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return 0, err
	}
	f.convergence.Panels[style].Curves = append(f.convergence.Panels[style].Curves, curve)
	for i, x := range curve.X {
		f.convergence.Rows = append(f.convergence.Rows, []float64{float64(n), beta, x, curve.Y[i]})
	}
	k := float64(p.K)
	miss, stderr := math.Abs(trace.Values[0]-k)/k, trace.Errors[0]/k
	extend(&f.trace.Panels[0], chart.Curve{Label: fmt.Sprint("β = ", beta), Colour: style, Marked: true}, float64(n), miss)
	extend(&f.trace.Panels[0], chart.Curve{Label: fmt.Sprint("noise of the check, β = ", beta), Colour: style, Dash: 2}, float64(n), stderr)
	if style == len(levelBetas)-1 {
		extend(&f.trace.Panels[0], chart.Curve{Label: "the paper's claim", Colour: chart.Black, Dash: 1}, float64(n), 0.01)
	}
	f.trace.Rows = append(f.trace.Rows, []float64{float64(n), beta, miss, stderr})
	return seconds, nil
}

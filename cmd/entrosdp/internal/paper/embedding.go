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

func newLevelFigures() levelFigures {
	convergence := Figure{Name: "embedding-convergence", Header: []string{"n", "beta", "iteration", "mu"}}
	for _, beta := range levelBetas {
		convergence.Panels = append(convergence.Panels, chart.Panel{
			Title:  fmt.Sprint("Embedding: Newton's method, β = ", beta),
			XLabel: "iteration", YLabel: "μ, averaged over the second half", LogX: true,
		})
	}
	trace := Figure{
		Name:   "embedding-trace",
		Header: []string{"n", "beta", "relative_error", "its_standard_error"},
		Panels: []chart.Panel{againstSize("Embedding: the constraint Tr X = k", "|Tr X − k| / k, from 1000 probes")},
	}
	cost := Figure{
		Name:   "embedding-cost",
		Header: []string{"n", "newton_seconds", "default_seconds", "lobpcg_seconds"},
		Panels: []chart.Panel{againstSize("Embedding: time for k = n/10", "seconds")},
	}
	return levelFigures{convergence, trace, cost}
}

// embedding finds the Fermi level μ of graphs made of loosely joined cliques, with one dimension for each clique.
func (s Setup) embedding(ctx context.Context) (_ []Figure, err error) {
	f := newLevelFigures()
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
			const finding = "at n = %.0f, LOBPCG takes %.3g s, the paper's setting %.3g s, and the default %.3g s"
			f.cost.Finding = fmt.Sprintf(finding, row[0], row[3], row[1], row[2])
		}
	}
	return []Figure{f.convergence, f.trace, f.cost}, err
}

// levelRuns does every run of one size. The index of the size chooses the colour of its curves.
func (s Setup) levelRuns(ctx context.Context, f *levelFigures, n, size int) error {
	graph, err := s.graph(ctx, n, generate.Cliques(n, cliqueSize, s.Seed))
	if err != nil {
		return err
	}
	laplacian, err := operators.NewLaplacian(ctx, graph, 0)
	if err != nil {
		return err
	}
	var newton float64 // at the last β
	for style := range levelBetas {
		newton, err = s.newtonRun(ctx, f, laplacian, size, style)
		if err != nil {
			return err
		}
	}
	byDefault, err := s.timeDefault(ctx, graph)
	if err != nil {
		return err
	}
	lobpcg, err := s.timeLOBPCG(ctx, laplacian)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	vertices := float64(n)
	f.cost.addPoint(0, chart.Curve{Label: "Newton, β = 10, 2000 iterations", Marked: true}, vertices, newton)
	f.cost.addPoint(0, chart.Curve{Label: "entrosdp embed, defaults", Colour: 1, Marked: true}, vertices, byDefault)
	f.cost.addPoint(0, chart.Curve{Label: "LOBPCG, k vectors to 1e-3", Colour: 2, Marked: true}, vertices, lobpcg)
	f.cost.addRow(vertices, newton, byDefault, lobpcg)
	return nil
}

func (s Setup) timeDefault(ctx context.Context, graph *operators.CSR) (seconds float64, err error) {
	options := embedding.Options{Settings: framework.Settings{Seed: s.Seed, Record: s.Record}}
	began := time.Now()
	e, err := embedding.Embed(ctx, graph, graph.Dim()/cliqueSize, options)
	if err != nil {
		return 0, err
	}
	seconds = time.Since(began).Seconds()
	return seconds, e.Close()
}

// timeLOBPCG returns NaN for a size at which the dense algebra, which costs n·k², would take too long.
func (s Setup) timeLOBPCG(ctx context.Context, laplacian *operators.Laplacian) (seconds float64, err error) {
	n := laplacian.Dim()
	affordable := n <= 3000 || s.Full && n <= 10000
	if !affordable {
		return math.NaN(), nil
	}
	s.tell("LOBPCG, n = %d", n)
	s.Record.Begin(ctx, "lobpcg")
	began := time.Now()
	_, err = operators.LOBPCG{Tolerance: 1e-3, Seed: s.Seed}.Lowest(ctx, laplacian, n/cliqueSize)
	return time.Since(began).Seconds(), err
}

// newtonRun is the paper's setting: 8 Gaussian probes, 2000 iterations, and a polynomial good to 1e-5.
// It returns the time of the iterations.
func (s Setup) newtonRun(
	ctx context.Context, f *levelFigures, laplacian *operators.Laplacian, size, style int,
) (seconds float64, err error) {
	n := laplacian.Dim()
	beta := levelBetas[style]
	s.tell("embedding, n = %d, β = %g", n, beta)
	history := chart.Curve{Label: fmt.Sprint("n = ", n), Colour: size}
	settings := framework.Settings{
		Optimizer:      optimizers.Newton{},
		Probe:          estimators.Gaussian{},
		MatrixFunction: matfun.Chebyshev{SupNorm: 1e-5},
		Beta:           beta,
		Probes:         8,
		Iterations:     2000,
		Seed:           s.Seed,
		Record:         s.Record,
		OnIteration: func(e framework.Event) {
			seconds = e.Elapsed.Seconds()
			if plotted(e.Iteration) {
				appendPoint(&history, float64(e.Iteration), e.Multipliers[0])
			}
		},
	}
	p, err := embedding.Lowest(ctx, laplacian, n/cliqueSize, embedding.Options{Settings: settings})
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return 0, err
	}

	// The constraint is checked with probes that the solver has not seen.
	occupation := estimate.Func(func(x float64) float64 { return framework.Fermi{Beta: beta}.At(x - p.Mu) })
	check := framework.Settings{Estimator: estimators.Hutchinson{}, Probes: 1000, Seed: s.Seed + 1, Record: s.Record}
	trace, err := estimate.Trace(ctx, laplacian, occupation, estimate.Options{Settings: check})
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return 0, err
	}
	f.convergence.addHistory(style, history, n, beta)

	vertices := float64(n)
	k := float64(p.K)
	miss := math.Abs(trace.Values[0]-k) / k
	stderr := trace.Errors[0] / k
	label := fmt.Sprint("β = ", beta)
	f.trace.addPoint(0, chart.Curve{Label: label, Colour: style, Marked: true}, vertices, miss)
	f.trace.addPoint(0, chart.Curve{Label: "noise of the check, " + label, Colour: style, Dash: 2}, vertices, stderr)
	if style == len(levelBetas)-1 {
		f.trace.addPoint(0, guide("the paper's claim"), vertices, 0.01)
	}
	f.trace.addRow(vertices, beta, miss, stderr)
	return seconds, nil
}

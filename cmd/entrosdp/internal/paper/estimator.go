package paper

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
)

// matrices are dense observables.
type matrices []*mat.Dense

func (m matrices) Len() int { return len(m) }

func (m matrices) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	product := framework.NewBlock(right.Rows, right.Cols, framework.Float64)
	for k, a := range m {
		blocks.View(product).Mul(a, blocks.View(right))
		out[k] = blocks.Dot(ctx, left, product)
	}
	return nil
}

// denseExp returns exp(rate·a) by Padé's approximation, which shares nothing with the estimators.
func denseExp(a *operators.CSR, rate float64) *mat.Dense {
	m := mat.NewDense(a.Dim(), a.Dim(), nil)
	rows := a.Rows()
	for i := range a.Dim() {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			m.Set(i, int(rows.Column[e]), rate*rows.Value[e])
		}
	}
	var x mat.Dense
	x.Exp(m)
	return &x
}

// observables returns symmetric matrices that are correlated with their neighbours, in either sign.
func (s Setup) observables(ctx context.Context, n, count int) (all matrices) {
	previous := mat.NewDense(n, n, nil)
	for k := range count {
		noise := framework.NewBlock(n, n, framework.Float64)
		blocks.Gaussian(ctx, noise, framework.Draw{Seed: s.Seed, Index: draws.ForStart + uint64(k)})
		a := &mat.Dense{}
		a.Add(blocks.View(noise), blocks.View(noise).T())
		previous.Scale(-0.9, previous)
		a.Add(a, previous)
		all = append(all, a)
		previous = mat.DenseCopyOf(a)
	}
	return all
}

// beginEstimates starts a stage of direct calls to an estimator, with Gaussian probes and a Chebyshev polynomial.
// It returns the estimator, and a query that has the other components and the seed.
func (s Setup) beginEstimates(
	ctx context.Context, stage string, estimator framework.Estimator, tolerance float64,
) (framework.Estimator, framework.Query) {
	s.Record.Begin(ctx, stage)
	watched := framework.Settings{
		Estimator:      estimator,
		MatrixFunction: matfun.Chebyshev{Tolerance: tolerance},
		Probe:          estimators.Gaussian{},
		Record:         s.Record,
	}.Watched()
	query := framework.Query{MatrixFunction: watched.MatrixFunction, Probe: watched.Probe, Seed: s.Seed}
	return watched.Estimator, query
}

const covarianceDraws = 4000

// variance compares the covariance of the square-root estimator with 2·Tr[AᵢXAⱼX]/N.
func (s Setup) variance(ctx context.Context) ([]Figure, error) {
	const n, count, rate = 30, 6, -0.5
	s.tell("covariance, n = %d", n)
	graph, err := s.graph(ctx, n, generate.ErdosRenyi(n, 3, s.Seed))
	if err != nil {
		return nil, err
	}
	x := denseExp(graph, rate)
	family := s.observables(ctx, n, count)
	theory := func(i, j int) float64 {
		var product mat.Dense
		product.Product(family[i], x, family[j], x)
		return 2 * mat.Trace(&product)
	}
	f := Figure{
		Name:   "variance",
		Header: []string{"probes", "i", "j", "predicted", "measured"},
		Panels: []chart.Panel{{
			Title:  "Covariance of the square-root estimator",
			XLabel: "predicted: 2·Tr[Ai X Aj X]", YLabel: "measured covariance, times N",
		}},
	}
	estimator, query := s.beginEstimates(ctx, "variance", estimators.SquareRoot{}, 1e-6)
	query.X = framework.Implicit{H: graph, F: framework.Exp{Rate: rate}, Spectrum: &framework.Interval{}}
	query.Of = family
	worst := 0.0
	for style, probes := range []int{2, 8, 32} {
		query.Probes = probes
		measured, err := covariance(ctx, estimator, &query)
		if err != nil {
			return nil, err
		}
		marks := chart.Curve{Label: fmt.Sprint("N = ", probes), Colour: style, Dash: chart.NoLine, Marked: true}
		for i := range count {
			for j := i; j < count; j++ {
				scaled := measured.At(i, j) * float64(probes)
				worst = max(worst, math.Abs(scaled-theory(i, j))/math.Sqrt(theory(i, i)*theory(j, j)))
				f.addRow(float64(probes), float64(i+1), float64(j+1), theory(i, j)/float64(probes), measured.At(i, j))
				f.addPoint(0, marks, theory(i, j), scaled)
			}
		}
	}
	low, high := f.span(3, func(row []float64) bool { return row[0] == 2 })
	f.addPoint(0, guide("equal"), 2*low, 2*low)
	f.addPoint(0, guide("equal"), 2*high, 2*high)
	const finding = "over %d draws, no covariance is off by more than %.1f%% of the product of the two deviations"
	f.Finding = fmt.Sprintf(finding, covarianceDraws, 100*worst)
	return []Figure{f}, nil
}

// covariance measures that of an estimator over the next draws of the query.
func covariance(ctx context.Context, estimator framework.Estimator, query *framework.Query) (*mat.SymDense, error) {
	samples := mat.NewDense(covarianceDraws, query.Of.Len(), nil)
	var estimate framework.Estimate
	for draw := range covarianceDraws {
		query.Draw++
		if err := estimator.Estimate(ctx, &estimate, *query); err != nil {
			return nil, err
		}
		for k, value := range estimate.Values {
			samples.Set(draw, k, value*math.Exp(estimate.LogScale))
		}
	}
	var measured mat.SymDense
	stat.CovarianceMatrix(&measured, samples, nil)
	return &measured, nil
}

// The experiment on the diagonal.
const (
	pieceSize      = 100
	diagonalProbes = 64
	diagonalRate   = 4
)

// diagonal measures the largest relative error in diag exp(4A).
// The graph is many copies of one random piece, so that the truth is known at any size.
func (s Setup) diagonal(ctx context.Context) ([]Figure, error) {
	edges := generate.ErdosRenyi(pieceSize, 3, s.Seed)
	piece, err := s.graph(ctx, pieceSize, edges)
	if err != nil {
		return nil, err
	}
	truth := denseExp(piece, diagonalRate)
	f := Figure{
		Name:   "diagonal",
		Header: []string{"n", "square_root", "plain", "square_root_over_rate"},
		Panels: []chart.Panel{againstSize("Diagonal of exp(4A), 64 probes", "largest relative error")},
	}
	for _, n := range s.sizes([]int{1e3, 1e4, 1e5, 1e6}) {
		err = s.diagonalRuns(ctx, &f, n/pieceSize*pieceSize, edges, truth)
		if err != nil {
			break
		}
	}
	low, high := f.span(3, nil)
	least, most := f.span(2, nil)
	const finding = "the square-root form's largest error is %.2f to %.2f times √(log n / N); " +
		"the plain form's is %.3g to %.3g"
	f.Finding = fmt.Sprintf(finding, low, high, least, most)
	return []Figure{f}, err
}

// diagonalRuns adds the errors of both forms at one size to the figure.
func (s Setup) diagonalRuns(ctx context.Context, f *Figure, n int, edges []operators.Entry, truth *mat.Dense) error {
	s.tell("diagonal, n = %d", n)
	var copies []operators.Entry
	for first := int32(0); int(first) < n; first += pieceSize {
		for _, e := range edges {
			copies = append(copies, operators.Entry{Row: first + e.Row, Column: first + e.Column, Value: e.Value})
		}
	}
	graph, err := s.graph(ctx, n, copies)
	if err != nil {
		return err
	}
	squareRoot, err := s.diagonalError(ctx, "diagonal-square-root", estimators.SquareRoot{}, graph, truth)
	if err != nil {
		return err
	}
	plain, err := s.diagonalError(ctx, "diagonal-plain", estimators.Hutchinson{}, graph, truth)
	if err != nil {
		return err
	}
	vertices := float64(n)
	rate := math.Sqrt(math.Log(vertices) / diagonalProbes)
	f.addRow(vertices, squareRoot, plain, squareRoot/rate)
	f.addPoint(0, chart.Curve{Label: "square-root form", Marked: true}, vertices, squareRoot)
	f.addPoint(0, chart.Curve{Label: "plain form", Colour: 1, Marked: true}, vertices, plain)
	f.addPoint(0, guide("2·√(log n / N)"), vertices, 2*rate)
	return nil
}

// diagonalError returns the largest relative error of an entry, as a mean over enough draws to steady it.
func (s Setup) diagonalError(
	ctx context.Context, stage string, form framework.Estimator, graph *operators.CSR, truth *mat.Dense,
) (mean float64, err error) {
	estimator, query := s.beginEstimates(ctx, stage, form, 1e-9)
	query.X = framework.Implicit{H: graph, F: framework.Exp{Rate: diagonalRate}}
	query.Of = estimators.Diagonal(graph.Dim())
	query.Probes = diagonalProbes
	count := max(1, min(3e5/graph.Dim(), 30))
	var estimate framework.Estimate
	for query.Draw = range uint64(count) {
		if err := estimator.Estimate(ctx, &estimate, query); err != nil {
			return 0, err
		}
		framework.Release(ctx, estimate.Factor)
		scale := math.Exp(estimate.LogScale)
		worst := 0.0
		for i, value := range estimate.Values {
			worst = max(worst, math.Abs(scale*value/truth.At(i%pieceSize, i%pieceSize)-1))
		}
		mean += worst / float64(count)
	}
	return mean, nil
}

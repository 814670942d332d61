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
	m, rows := mat.NewDense(a.Dim(), a.Dim(), nil), a.Rows()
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
		noise, a := framework.NewBlock(n, n, framework.Float64), &mat.Dense{}
		blocks.Gaussian(ctx, noise, framework.Draw{Seed: s.Seed, Index: draws.ForStart + uint64(k)})
		a.Add(blocks.View(noise), blocks.View(noise).T())
		previous.Scale(-0.9, previous)
		a.Add(a, previous)
		all, previous = append(all, a), mat.DenseCopyOf(a)
	}
	return all
}

// variance compares the covariance of the square-root estimator with 2·Tr[AᵢXAⱼX]/N.
func (s Setup) variance(ctx context.Context) ([]Figure, error) {
	const n, count, draws = 30, 6, 4000
	s.tell("covariance, n = %d", n)
	graph, err := operators.FromEntries(n, generate.ErdosRenyi(n, 3, s.Seed))
	if err != nil {
		return nil, err
	}
	x, family, worst := denseExp(graph, -0.5), s.observables(ctx, n, count), 0.0
	theory := func(i, j int) float64 {
		var product mat.Dense
		product.Product(family[i], x, family[j], x)
		return 2 * mat.Trace(&product)
	}
	f := Figure{Name: "variance", Header: []string{"probes", "i", "j", "predicted", "measured"}, Panels: []chart.Panel{
		{Title: "Covariance of the square-root estimator", XLabel: "predicted: 2·Tr[Ai X Aj X]", YLabel: "measured covariance, times N"},
	}}
	query := framework.Query{X: framework.Implicit{H: graph, F: framework.Exp{Rate: -0.5}, Spectrum: &framework.Interval{}}, Of: family,
		MatrixFunction: matfun.Chebyshev{Tolerance: 1e-6}, Probe: estimators.Gaussian{}, Seed: s.Seed}
	for style, probes := range []int{2, 8, 32} {
		samples, estimate := mat.NewDense(draws, count, nil), framework.Estimate{}
		for draw := range draws {
			query.Probes, query.Draw = probes, query.Draw+1
			if err := (estimators.SquareRoot{}).Estimate(ctx, &estimate, query); err != nil {
				return nil, err
			}
			for k, value := range estimate.Values {
				samples.Set(draw, k, value*math.Exp(estimate.LogScale))
			}
		}
		var measured mat.SymDense
		stat.CovarianceMatrix(&measured, samples, nil)
		for i := range count {
			for j := i; j < count; j++ {
				scaled := measured.At(i, j) * float64(probes)
				worst = max(worst, math.Abs(scaled-theory(i, j))/math.Sqrt(theory(i, i)*theory(j, j)))
				f.Rows = append(f.Rows, []float64{float64(probes), float64(i + 1), float64(j + 1), theory(i, j) / float64(probes), measured.At(i, j)})
				extend(&f.Panels[0], chart.Curve{Label: fmt.Sprint("N = ", probes), Colour: style, Dash: chart.NoLine, Marked: true}, theory(i, j), scaled)
			}
		}
	}
	low, high := f.span(3, func(row []float64) bool { return row[0] == 2 })
	f.Panels[0].Curves = append(f.Panels[0].Curves, chart.Curve{Label: "equal", Colour: chart.Black, Dash: 1, X: []float64{2 * low, 2 * high}, Y: []float64{2 * low, 2 * high}})
	f.Finding = fmt.Sprintf("over %d draws, no covariance is off by more than %.1f%% of the product of the two deviations", draws, 100*worst)
	return []Figure{f}, nil
}

// diagonal measures the largest relative error in diag exp(4A). The graph is many copies of one random graph, so that the truth is known at any size.
func (s Setup) diagonal(ctx context.Context) ([]Figure, error) {
	const piece, probes, rate = 100, 64, 4
	edges := generate.ErdosRenyi(piece, 3, s.Seed)
	one, err := operators.FromEntries(piece, edges)
	if err != nil {
		return nil, err
	}
	truth := denseExp(one, rate)
	f := Figure{Name: "diagonal", Header: []string{"n", "square_root", "plain", "square_root_over_rate"}, Panels: []chart.Panel{
		{Title: "Diagonal of exp(4A), 64 probes", XLabel: "vertices n", YLabel: "largest relative error", LogX: true, LogY: true},
	}}
	for _, n := range s.sizes([]int{1e3, 1e4, 1e5, 1e6}) {
		n = n / piece * piece
		s.tell("diagonal, n = %d", n)
		var row []float64
		if row, err = s.diagonalErrors(ctx, n, edges, truth, framework.Query{X: framework.Implicit{F: framework.Exp{Rate: rate}}, Probes: probes}); err != nil {
			break
		}
		bound := math.Sqrt(math.Log(float64(n)) / probes)
		f.Rows = append(f.Rows, []float64{float64(n), row[0], row[1], row[0] / bound})
		extend(&f.Panels[0], chart.Curve{Label: "square-root form", Marked: true}, float64(n), row[0])
		extend(&f.Panels[0], chart.Curve{Label: "plain form", Colour: 1, Marked: true}, float64(n), row[1])
		extend(&f.Panels[0], chart.Curve{Label: "2·√(log n / N)", Colour: chart.Black, Dash: 1}, float64(n), 2*bound)
	}
	low, high := f.span(3, nil)
	least, most := f.span(2, nil)
	f.Finding = fmt.Sprintf("the square-root form's largest error is %.2f to %.2f times √(log n / N); the plain form's is %.3g to %.3g", low, high, least, most)
	return []Figure{f}, err
}

// diagonalErrors returns the largest relative error of each form, as a mean over enough draws to steady it.
func (s Setup) diagonalErrors(ctx context.Context, n int, edges []operators.Entry, truth *mat.Dense, q framework.Query) ([]float64, error) {
	piece := truth.RawMatrix().Rows
	var copies []operators.Entry
	for first := int32(0); int(first) < n; first += int32(piece) {
		for _, e := range edges {
			copies = append(copies, operators.Entry{Row: first + e.Row, Column: first + e.Column, Value: e.Value})
		}
	}
	graph, err := operators.FromEntries(n, copies)
	if err != nil {
		return nil, err
	}
	q.X.H, q.Of, q.Probe, q.MatrixFunction, q.Seed = graph, estimators.Diagonal(n), estimators.Gaussian{}, matfun.Chebyshev{Tolerance: 1e-9}, s.Seed
	means, draws := make([]float64, 2), max(1, min(3e5/n, 30))
	var estimate framework.Estimate
	for form, estimator := range []framework.Estimator{estimators.SquareRoot{}, estimators.Hutchinson{}} {
		for q.Draw = range uint64(draws) {
			if err := estimator.Estimate(ctx, &estimate, q); err != nil {
				return nil, err
			}
			framework.Release(ctx, estimate.Factor)
			worst, scale := 0.0, math.Exp(estimate.LogScale)
			for i, value := range estimate.Values {
				worst = max(worst, math.Abs(scale*value/truth.At(i%piece, i%piece)-1))
			}
			means[form] += worst / float64(draws)
		}
	}
	return means, nil
}

package cli

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// iteration is one row of a history, in the user's units. What is not known is not finite.
type iteration struct {
	number, columns       int
	products              int64
	seconds, beta         float64
	primal, dual, gap, mu float64
}

// history keeps the iterations of a run, for --history and --report.
type history struct {
	clock  *clock
	wanted bool
	hasMu  bool // the one multiplier is the level μ of an embedding
	rows   []iteration
	// standings follows the solution and the best bound of maxcut, qubo or ising.
	standings struct{ seconds, values, bounds []float64 }
}

func (h *history) observeSolution(p maxcut.Progress) {
	if !h.wanted {
		return
	}
	s := &h.standings
	s.seconds = append(s.seconds, h.clock.seconds())
	s.values = append(s.values, p.Value)
	s.bounds = append(s.bounds, p.BestBound)
}

func (h *history) observe(e framework.Event) {
	if !h.wanted {
		return
	}
	row := iteration{
		number:   e.Iteration,
		columns:  e.Factor.Cols,
		products: e.Products,
		seconds:  h.clock.seconds(),
		beta:     e.Beta,
		primal:   e.Primal,
		dual:     e.Dual,
		gap:      e.Bounds.Gap,
		mu:       math.NaN(),
	}
	if h.hasMu && len(e.Multipliers) == 1 {
		row.mu = e.Multipliers[0]
	}
	h.rows = append(h.rows, row)
}

// settle gives the last iteration the figures of the assessment that followed it.
func (h *history) settle(primal, dual, gap float64, products int64) {
	if len(h.rows) == 0 {
		return
	}
	last := &h.rows[len(h.rows)-1]
	last.primal, last.dual = primal, dual
	last.gap = gap
	last.products = products
}

func (h *history) writeCSV(w io.Writer) error {
	lines := [][]string{{"iteration", "seconds", "products", "beta", "columns", "primal", "dual", "gap", "mu"}}
	for _, row := range h.rows {
		lines = append(lines, []string{
			strconv.Itoa(row.number), cell(row.seconds), strconv.FormatInt(row.products, 10), cell(row.beta),
			strconv.Itoa(row.columns), cell(row.primal), cell(row.dual), cell(row.gap), cell(row.mu),
		})
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// A curve of fewer points than this has a mark on each.
const mostMarked = 60

// panels plots the two objectives wherever one of them has moved, and their distance.
func (h *history) panels(primalLabel, dualLabel string) []chart.Panel {
	var seconds, primals, duals, distances []float64
	for i, row := range h.rows {
		last := len(seconds) - 1
		moved := last < 0 || row.primal != primals[last] || row.dual != duals[last]
		if isFinite(row.primal+row.dual) && (moved || i == len(h.rows)-1) {
			seconds = append(seconds, row.seconds)
			primals = append(primals, row.primal)
			duals = append(duals, row.dual)
			distances = append(distances, math.Abs(row.primal-row.dual))
		}
	}
	if seconds == nil {
		return nil
	}
	marked := len(seconds) < mostMarked
	dual := chart.Curve{X: seconds, Y: duals, Label: dualLabel, Marked: marked}
	primal := chart.Curve{X: seconds, Y: primals, Label: primalLabel, Colour: 1, Dash: 1, Marked: marked}
	distance := chart.Curve{X: seconds, Y: distances, Colour: 2, Marked: marked}
	return []chart.Panel{
		{Title: "The two sides", XLabel: "seconds", YLabel: "objective", Curves: []chart.Curve{dual, primal}},
		{Title: "Their distance", XLabel: "seconds", YLabel: "distance", LogY: true, Curves: []chart.Curve{distance}},
	}
}

// solutionPanels plots the best solution and the best bound.
func (h *history) solutionPanels(noun string) []chart.Panel {
	s := h.standings
	if s.seconds == nil {
		return nil
	}
	marked := len(s.seconds) < mostMarked
	bound := chart.Curve{X: s.seconds, Y: s.bounds, Label: "best bound", Marked: marked}
	value := chart.Curve{X: s.seconds, Y: s.values, Label: "best solution", Colour: 1, Dash: 1, Marked: marked}
	return []chart.Panel{{Title: "Solution and bound", XLabel: "seconds", YLabel: noun, Curves: []chart.Curve{bound, value}}}
}

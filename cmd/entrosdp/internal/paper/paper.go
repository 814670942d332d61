// Package paper repeats the experiments of M. Lindsey,
// "Fast randomized entropically regularized semidefinite programming".
package paper

import (
	"context"
	"fmt"
	"math/bits"
	"slices"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// Setup says how far the experiments go.
type Setup struct {
	// Full adds the sizes that take hours.
	Full bool
	// Largest, if positive, leaves out the sizes beyond it, or stands in for them if none is left.
	Largest int
	Seed    uint64
	// Tell is given a line on each run that starts.
	Tell func(string)
	// Record, if not nil, gets the stages and components of every run.
	Record *framework.Record
}

// Figure is plots with their table, and what they show.
type Figure struct {
	Name    string
	Panels  []chart.Panel
	Header  []string
	Rows    [][]float64
	Finding string
}

// Names lists the experiments.
func Names() []string { return []string{"variance", "diagonal", "maxcut", "embedding"} }

// Run does one of them. With an error it returns what the runs before that have given.
func (s Setup) Run(ctx context.Context, name string) ([]Figure, error) {
	experiments := map[string]func(context.Context) ([]Figure, error){
		"variance":  s.variance,
		"diagonal":  s.diagonal,
		"maxcut":    s.maxcut,
		"embedding": s.embedding,
	}
	figures, err := experiments[name](ctx)
	return slices.DeleteFunc(figures, func(f Figure) bool { return len(f.Rows) == 0 }), err
}

// sizes returns the usual ones, and with Full the further ones too.
func (s Setup) sizes(usual []int, further ...int) []int {
	if s.Full {
		usual = append(usual, further...)
	}
	if s.Largest == 0 {
		return usual
	}
	if s.Largest < usual[0] {
		return []int{s.Largest}
	}
	return slices.DeleteFunc(usual, func(n int) bool { return n > s.Largest })
}

// tell reports a run. Like fmt.Printf it takes arguments of any type.
func (s Setup) tell(format string, arguments ...any) {
	if s.Tell != nil {
		s.Tell(fmt.Sprintf(format, arguments...))
	}
}

// graph builds the input of a run, in a stage of its own.
func (s Setup) graph(ctx context.Context, n int, edges []operators.Entry) (*operators.CSR, error) {
	s.Record.Begin(ctx, "generate")
	return operators.FromEntries(n, edges)
}

// addRow adds a row to the table.
func (f *Figure) addRow(values ...float64) { f.Rows = append(f.Rows, values) }

// addPoint adds a point to the panel's curve of the same label, which it starts if there is none.
func (f *Figure) addPoint(panel int, style chart.Curve, x, y float64) {
	p := &f.Panels[panel]
	at := slices.IndexFunc(p.Curves, func(c chart.Curve) bool { return c.Label == style.Label })
	if at < 0 {
		at = len(p.Curves)
		p.Curves = append(p.Curves, style)
	}
	appendPoint(&p.Curves[at], x, y)
}

// addHistory adds the curve of one run over its iterations, and a row for each of its points.
func (f *Figure) addHistory(panel int, curve chart.Curve, n int, beta float64) {
	f.Panels[panel].Curves = append(f.Panels[panel].Curves, curve)
	for i, iteration := range curve.X {
		f.addRow(float64(n), beta, iteration, curve.Y[i])
	}
}

func appendPoint(curve *chart.Curve, x, y float64) {
	curve.X = append(curve.X, x)
	curve.Y = append(curve.Y, y)
}

// guide is the style of a line that shows what theory says.
func guide(label string) chart.Curve { return chart.Curve{Label: label, Colour: chart.Black, Dash: 1} }

// againstSize is a panel with the number of vertices and its own quantity on logarithmic axes.
func againstSize(title, quantity string) chart.Panel {
	return chart.Panel{Title: title, XLabel: "vertices n", YLabel: quantity, LogX: true, LogY: true}
}

// span returns the range of a column, over the rows that pass a test. A nil test passes all.
func (f *Figure) span(column int, keep func(row []float64) bool) (low, high float64) {
	var values []float64
	for _, row := range f.Rows {
		if keep == nil || keep(row) {
			values = append(values, row[column])
		}
	}
	if values == nil {
		return 0, 0
	}
	return slices.Min(values), slices.Max(values)
}

// plotted thins a long run to 16 iterations for each doubling.
func plotted(iteration int) bool { return iteration%(1<<bits.Len(uint(iteration/32))) == 0 }

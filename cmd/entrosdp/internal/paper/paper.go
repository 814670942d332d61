// Package paper repeats the experiments of M. Lindsey, "Fast randomized entropically regularized semidefinite programming".
package paper

import (
	"context"
	"fmt"
	"math/bits"
	"slices"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
)

// Setup says how far the experiments go.
type Setup struct {
	Full bool
	// Largest, if positive, leaves out the sizes beyond it, or stands in for them if none is left.
	Largest int
	Seed    uint64
	// Tell is given a line on each run that starts.
	Tell func(string)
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
	figures, err := map[string]func(context.Context) ([]Figure, error){
		"variance": s.variance, "diagonal": s.diagonal, "maxcut": s.maxcut, "embedding": s.embedding,
	}[name](ctx)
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

// extend adds a point to the curve of the same label, which it starts if there is none.
func extend(p *chart.Panel, style chart.Curve, x, y float64) {
	at := slices.IndexFunc(p.Curves, func(c chart.Curve) bool { return c.Label == style.Label })
	if at < 0 {
		at, p.Curves = len(p.Curves), append(p.Curves, style)
	}
	p.Curves[at].X, p.Curves[at].Y = append(p.Curves[at].X, x), append(p.Curves[at].Y, y)
}

// span returns the range of a column, over the rows that pass a test.
func (f Figure) span(column int, keep func(row []float64) bool) (low, high float64) {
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

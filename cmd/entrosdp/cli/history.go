package cli

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/framework"
)

// step is one iteration, in the user's units. What is not known is not finite.
type step struct {
	iteration, columns           int
	products                     int64
	seconds, beta                float64
	primal, dual, gap, threshold float64
}

func (a *app) record(e framework.Event) {
	if a.common.history == "" && a.page == "" {
		return
	}
	s := step{e.Iteration, e.Factor.Cols, e.Products, a.seconds(), e.Beta, e.Primal, e.Dual, e.Bounds.Gap, math.NaN()}
	if len(e.Multipliers) == 1 && a.command.Flags().Lookup("k") != nil {
		s.threshold = e.Multipliers[0]
	}
	a.trail = append(a.trail, s)
}

// settle gives the last iteration the figures of the assessment that followed it.
func (a *app) settle(primal, dual, gap float64, products int64) {
	if len(a.trail) > 0 {
		last := &a.trail[len(a.trail)-1]
		last.primal, last.dual, last.gap, last.products = primal, dual, gap, products
	}
}

// cell writes a number for a CSV file, and nothing for one that is not known.
func cell(x float64) string {
	if !isFinite(x) {
		return ""
	}
	return strconv.FormatFloat(x+0, 'g', -1, 64)
}

func writeCSV(path string, rows [][]string) error {
	return failed(atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) }))
}

func (a *app) writeHistory() error {
	if a.common.history == "" || !a.leads() {
		return nil
	}
	rows := [][]string{{"iteration", "seconds", "products", "beta", "columns", "primal", "dual", "gap", "mu"}}
	for _, s := range a.trail {
		rows = append(rows, []string{
			strconv.Itoa(s.iteration), cell(s.seconds), strconv.FormatInt(s.products, 10), cell(s.beta), strconv.Itoa(s.columns),
			cell(s.primal), cell(s.dual), cell(s.gap), cell(s.threshold),
		})
	}
	return writeCSV(a.common.history, rows)
}

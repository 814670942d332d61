package sweep_test

import (
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/sweep"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
)

func TestSweepEqualsOneRowAtATime(t *testing.T) {
	// Each half of a bipartite graph is one run, long enough for all threads.
	const half, cols = 20000, 8
	var across []operators.Entry
	for i := range int32(half) {
		across = append(across, operators.Entry{Row: i, Column: half + i*7%half, Value: 1}, operators.Entry{Row: i, Column: half + i, Value: -2})
	}
	for _, a := range []*operators.CSR{Weighted(300, 5, 1), Must(operators.FromEntries(2*half, across))} {
		rows, got := a.Rows(), Block(a.Dim(), cols, framework.Float64, 1)
		want := got.Clone()
		for i := range a.Dim() {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				for c := range cols {
					want.Set(i, c, want.At(i, c)+0.1*rows.Value[e]*want.At(int(rows.Column[e]), c))
				}
			}
		}
		sweep.NewPlan[float64](a).Run(t.Context(), got, func(rows, fields []float64, _ int) {
			for k := range rows {
				rows[k] += 0.1 * fields[k]
			}
		})
		for k, value := range want.Float64 {
			if math.Abs(got.Float64[k]-value) > 1e-12 {
				t.Fatalf("n = %d: entry %d is %v, want %v", a.Dim(), k, got.Float64[k], value)
			}
		}
	}
}

package paper

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

func TestTheRecordShowsWhatRan(t *testing.T) {
	for experiment, wanted := range map[string][]string{
		"diagonal":  {"estimator sqrt-hutchinson", "estimator hutchinson", "matfun chebyshev", "probe gaussian"},
		"maxcut":    {"optimizer scaling", "estimator sqrt-hutchinson"},
		"embedding": {"optimizer newton"},
	} {
		record := &framework.Record{}
		Must(Setup{Seed: 1, Largest: 100, Record: record}.Run(t.Context(), experiment))
		for _, component := range wanted {
			kind, name, _ := strings.Cut(component, " ")
			if !slices.ContainsFunc(record.Used(kind), func(spec string) bool { return strings.HasPrefix(spec, name) }) {
				t.Errorf("%s has no %s among %v", experiment, component, record.Used(kind))
			}
		}
	}
}

func TestTheCovarianceIsThatOfThePaper(t *testing.T) {
	Slow(t)
	rows := Must(Setup{Seed: 1}.Run(t.Context(), "variance"))[0].Rows
	variances := map[[2]float64]float64{}
	for _, row := range rows {
		if row[1] == row[2] {
			variances[[2]float64{row[0], row[1]}] = row[3]
		}
	}
	for _, row := range rows {
		// 4000 draws leave about 3% of noise.
		if scale := math.Sqrt(variances[[2]float64{row[0], row[1]}] * variances[[2]float64{row[0], row[2]}]); !(math.Abs(row[4]-row[3]) <= 0.1*scale) {
			t.Errorf("N = %v, entry (%v, %v): predicted %v, measured %v", row[0], row[1], row[2], row[3], row[4])
		}
	}
}

func TestTheDiagonalErrorGrowsNoFasterThanThePaperSays(t *testing.T) {
	Slow(t)
	rows := Must(Setup{Seed: 1}.Run(t.Context(), "diagonal"))[0].Rows
	for _, row := range rows {
		// The largest of n independent χ² errors tends to twice that rate.
		if row[3] > 2.5 || row[2] < 3*row[1] {
			t.Errorf("at n = %v the error is %v times √(log n / N), and %v for the plain form", row[0], row[3], row[2])
		}
	}
	if rows[len(rows)-1][0] != 1e6 {
		t.Error("the sizes end at", rows[len(rows)-1][0])
	}
}

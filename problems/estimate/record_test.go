package estimate_test

import (
	"fmt"
	"maps"
	"reflect"
	"testing"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

func TestRecordHasWhatRan(t *testing.T) {
	a := Random(100, 4, 1)
	for _, c := range []struct {
		settings framework.Settings
		want     map[string]string // without the default matrix function
	}{
		{framework.Settings{}, map[string]string{"estimator": "sqrt-hutchinson", "probe": "rademacher"}},
		{
			framework.Settings{Estimator: estimators.XTrace{}, Probes: 64, Probe: estimators.Gaussian{}},
			map[string]string{"estimator": "xtrace", "probe": "gaussian"},
		},
		{
			framework.Settings{Estimator: &estimators.Colouring{Root: true}, MatrixFunction: matfun.Expmv{Tolerance: 1e-7}},
			map[string]string{"estimator": "sqrt-colouring", "matfun": "expmv:tolerance=1e-07"},
		},
		{
			framework.Settings{Estimator: estimators.Exact{}, MatrixFunction: matfun.Exact{}, Probe: estimators.Gaussian{}},
			map[string]string{"estimator": "exact"},
		},
	} {
		for _, op := range []framework.Operator{a, Callback(a)} {
			c.settings.Record = &framework.Record{}
			r := Must(estimate.Trace(t.Context(), op, framework.Exp{Rate: 1}, with(c.settings)))
			if c.settings.MatrixFunction == nil {
				c.want["matfun"] = fmt.Sprintf("chebyshev:tolerance=%v,sup-norm=0", r.Tolerance)
			}
			stages := c.settings.Record.Stages()
			if len(stages) != 1 || stages[0].Name != "estimate" || stages[0].Products != r.Products {
				t.Fatalf("%d products in the stages %v", r.Products, stages)
			}
			if !maps.Equal(stages[0].Components, c.want) {
				t.Errorf("recorded %v, want %v", stages[0].Components, c.want)
			}
		}
	}
}

func TestNamingADefaultChangesNothing(t *testing.T) {
	for _, j := range jobs() {
		for _, gap := range []float64{0, 1e-3} {
			usual := Must(estimate.Diagonal(t.Context(), j.a, j.f, with(framework.Settings{Gap: gap})))
			if gap > 0 && !usual.UnitVectors {
				t.Errorf("%s: the unit vectors were not reached", j.name)
			}
			named := framework.Settings{
				Gap: gap, Estimator: estimators.Hutchinson{}, Probe: estimators.Rademacher{}, Record: &framework.Record{},
			}
			if usual.SquareRoot {
				named.Estimator = estimators.SquareRoot{}
			}
			if r := Must(estimate.Diagonal(t.Context(), j.a, j.f, with(named))); !reflect.DeepEqual(r, usual) {
				t.Errorf("%s to %v: %d products, and %d by default", j.name, gap, r.Products, usual.Products)
			}
		}
	}
}

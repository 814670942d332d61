package embedding_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/embedding"
)

// summary lists the stages with the names of their components, and adds up their products.
func summary(record *framework.Record) (text string, products int64) {
	var words []string
	for _, stage := range record.Stages() {
		word := stage.Name
		for _, kind := range []string{"optimizer", "estimator", "matfun", "probe"} {
			if spec, found := stage.Components[kind]; found {
				name, _, _ := strings.Cut(spec, ":")
				word += "/" + name
			}
		}
		words = append(words, word)
		products += stage.Products
	}
	return strings.Join(words, " "), products
}

func TestRecordHasWhatRan(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	const last = " assess/rademacher embed/chebyshev/rademacher k-means"
	for _, c := range []struct {
		ctx      context.Context
		settings framework.Settings
		want     string
	}{
		{t.Context(), framework.Settings{}, "components survey/rademacher optimize/moments/rademacher" + last},
		{t.Context(), framework.Settings{Beta: 10}, "components survey optimize/moments/rademacher" + last},
		{
			t.Context(), framework.Settings{Beta: 10, Iterations: 3, Estimator: estimators.Hutchinson{}},
			"components survey optimize/newton/hutchinson/chebyshev/rademacher" + last,
		},
		{ended, framework.Settings{}, "components survey/rademacher embed/chebyshev/rademacher k-means"},
	} {
		for _, op := range []framework.Operator{cliques(200), Callback(cliques(200))} {
			c.settings.Record = &framework.Record{}
			e := Must(embedding.Cluster(c.ctx, op, 20, embedding.Options{Settings: c.settings})).Embedding
			if got, products := summary(c.settings.Record); got != c.want || products != e.Products {
				t.Errorf("%T: %d products in %q, want %d in %q", op, products, got, e.Products, c.want)
			}
			if used := c.settings.Record.Used("matfun"); !slices.Equal(used, []string{"chebyshev:tolerance=0.005,sup-norm=0"}) {
				t.Errorf("the matrix functions are %v", used)
			}
		}
	}
}

func TestNamingADefaultChangesNothing(t *testing.T) {
	usual := Must(embedding.Cluster(t.Context(), cliques(200), 20, embedding.Options{})).Embedding
	for _, settings := range []framework.Settings{
		{Optimizer: optimizers.Moments{}},
		{Estimator: estimators.SquareRoot{}},
		{Probe: estimators.Rademacher{}, Record: &framework.Record{}},
	} {
		e := Must(embedding.Cluster(t.Context(), cliques(200), 20, embedding.Options{Settings: settings})).Embedding
		if e.Products != usual.Products || !mat.Equal(Must(e.Matrix()), Must(usual.Matrix())) {
			t.Errorf("%+v: %d products, and %d by default", settings, e.Products, usual.Products)
		}
	}
}

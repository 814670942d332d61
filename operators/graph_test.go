package operators_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
)

func TestLaplacianOfAPathAndALoneVertex(t *testing.T) {
	a := Must(operators.FromEntries(4, []operators.Entry{{Row: 0, Column: 1, Value: 1}, {Row: 1, Column: 2, Value: 3}}))
	for _, op := range []framework.Operator{a, Callback(a)} {
		// The degrees are 1, 4, 3 and 0, with the mean 2.
		for regularization, degree := range map[float64][3]float64{0: {1, 4, 3}, 0.5: {2, 5, 4}} {
			l, got := Must(operators.NewLaplacian(t.Context(), op, regularization)), framework.NewBlock(4, 1, framework.Float64)
			if err := l.Apply(t.Context(), got, framework.Block{Rows: 4, Cols: 1, Float64: []float64{0, 1, 0, 7}}); err != nil {
				t.Fatal(err)
			}
			want := []float64{-1 / math.Sqrt(degree[0]*degree[1]), 1, -3 / math.Sqrt(degree[1]*degree[2]), 7}
			if !mat.EqualApprox(mat.NewVecDense(4, got.Float64), mat.NewVecDense(4, want), 1e-15) {
				t.Errorf("%T: got %v, want %v", op, got.Float64, want)
			}
			if err := conformance.Operator(t.Context(), l); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestFromDirectedGraph(t *testing.T) {
	g := simple.NewWeightedDirectedGraph(0, 0)
	for _, e := range [][3]int64{{30, 10, 2}, {10, 30, 4}, {30, 20, 5}} {
		g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(e[0]), simple.Node(e[1]), float64(e[2])))
	}
	a, ids, err := operators.FromGraph(g)
	if err != nil || !slices.Equal(ids, []int64{10, 20, 30}) || !mat.Equal(Dense(a), mat.NewSymDense(3, []float64{0, 0, 3, 0, 0, 5, 3, 5, 0})) {
		t.Errorf("got the ids %v and %v", ids, err)
	}
}

package embedding_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/embedding"
)

func tens(n int) []int {
	labels := make([]int, n)
	for i := range labels {
		labels[i] = i / 10
	}
	return labels
}

func TestCliquesAreFoundAtEveryK(t *testing.T) {
	Slow(t)
	for _, n := range []int{50, 5000, 100_000} {
		a := cliques(n)
		for _, op := range []framework.Operator{a, Callback(a)}[:min(2, 100_000/n)] {
			c := Must(embedding.Cluster(t.Context(), op, n/10, embedding.Options{}))
			if ari := ariOf(c.Labels, tens(n)); ari < 0.99 || len(c.Sizes) != n/10 {
				t.Errorf("n = %d, %T: %d clusters with ARI %v", n, op, len(c.Sizes), ari)
			}
		}
	}
}

func TestAutoCountsTheCliques(t *testing.T) {
	Slow(t)
	for _, k := range []int{3, 20, 500} {
		if c := Must(embedding.Cluster(t.Context(), cliques(10*k), embedding.Auto, embedding.Options{})); math.Abs(float64(len(c.Sizes)-k)) > 0.01*float64(k) {
			t.Errorf("%d cliques gave %d clusters", k, len(c.Sizes))
		}
	}
}

func TestNoClusterIsEmpty(t *testing.T) {
	a := Random(60, 3, 1)
	for k := 1; k <= 60; k += 1 + k%7 {
		if c := Must(embedding.Cluster(t.Context(), a, k, embedding.Options{Dim: 1 + k%3})); len(c.Sizes) != k || slices.Min(c.Sizes) < 1 {
			t.Errorf("k = %d: the sizes are %v", k, c.Sizes)
		}
	}
}

// The figures are scikit-learn's.
func TestAgreement(t *testing.T) {
	ari, nmi, err := embedding.Agreement([]int{0, 0, 0, 1, 1, 1}, []int{7, 7, 3, 3, 5, 5})
	if err != nil || math.Abs(ari-0.242424) > 1e-6 || math.Abs(nmi-0.515804) > 1e-6 {
		t.Errorf("ARI %v, NMI %v, error %v", ari, nmi, err)
	}
}

// trueRecall compares the graph with a search of all pairs, for some of the points.
func trueRecall(points *mat.Dense, g *embedding.NeighbourGraph) float64 {
	n, _ := points.Dims()
	rows, found, order, distances := g.Adjacency.Rows(), 0, make([]int, n), make([]float64, n)
	const queries = 200
	for query := range queries {
		i := query * n / queries
		for j := range n {
			distances[j] = floats.Distance(points.RawRowView(i), points.RawRowView(j), 2)
		}
		floats.Argsort(distances, order)
		for _, j := range order[1:11] {
			if slices.Contains(rows.Column[rows.Start[i]:rows.Start[i+1]], int32(j)) {
				found++
			}
		}
	}
	return float64(found) / (10 * queries)
}

func TestNeighboursAgainstAllPairs(t *testing.T) {
	const n, dim = 3001, 13
	points := mat.NewDense(n, dim, Block(n, dim, framework.Float64, 1).Float64)
	for _, wanted := range []float64{0.6, 0.95} {
		// An edge may also come from the other end's list, so the graph has a little more than was found.
		g := Must(embedding.Neighbours(t.Context(), points, embedding.NeighbourOptions{Recall: wanted}))
		if truth := trueRecall(points, g); g.Exact || g.Recall < wanted-0.03 || g.Recall > wanted+0.15 || truth < g.Recall-0.03 {
			t.Errorf("a recall of %v was measured as %v, and is %v", wanted, g.Recall, truth)
		}
	}
	// Far from the origin and from each other, inner products alone would lose the distances.
	points.Apply(func(i, _ int, x float64) float64 { return x + 1e9 + 300*float64(i%2) }, points)
	if g := Must(embedding.Neighbours(t.Context(), points, embedding.NeighbourOptions{})); !g.Exact || trueRecall(points, g) < 1 {
		t.Errorf("exact search has the recall %v", trueRecall(points, g))
	}
}

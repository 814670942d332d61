package embedding_test

import (
	"math"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/embedding"
)

// twoCliques returns cliques of 8 vertices with the given weights, and an edge between them unless bridge is 0.
func twoCliques(first, second, bridge float64) *operators.CSR {
	var edges []operators.Entry
	for i := range int32(8) {
		for j := range i {
			edges = append(edges,
				operators.Entry{Row: i, Column: j, Value: first},
				operators.Entry{Row: 8 + i, Column: 8 + j, Value: second})
		}
	}
	if bridge != 0 {
		edges = append(edges, operators.Entry{Row: 0, Column: 8, Value: bridge})
	}
	return Must(operators.FromEntries(16, edges))
}

func TestClustersAndScoresAtAnyWeight(t *testing.T) {
	for _, c := range []struct{ first, second, bridge, conductance, modularity float64 }{
		{1e-320, 1e-320, 1e-320, 1.0 / 57, 56.0/57 - 0.5},
		{1e295, 1e295, 1e295, 1.0 / 57, 56.0/57 - 0.5},
		{1e290, 1e-200, 1e-200, 1.0 / 57, 0},
		{1e308, 1e308, 0, 0, 0.5},
	} {
		found := Must(embedding.Cluster(t.Context(), twoCliques(c.first, c.second, c.bridge), 2, embedding.Options{}))
		for _, conductance := range found.Conductance {
			miss := math.Abs(conductance-c.conductance) + math.Abs(found.Modularity-c.modularity)
			if !(miss < 1e-9) || found.Sizes[0] != 8 {
				t.Errorf("%+v: sizes %v, conductance %v, modularity %v", c, found.Sizes, conductance, found.Modularity)
			}
		}
	}
}

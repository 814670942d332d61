package formats_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// Repeats must add in the order of the file, which the last bits of their sums show.
func TestShuffledEdgesComeBackInOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, ids := range []int{20, 511, 513, 5000, 100000, 1 << 30} {
		var text strings.Builder
		pairs, sums := make([][2]int, 5000), map[[2]int]float64{}
		for i := range pairs {
			from := r.IntN(ids - 1)
			pairs[i] = [2]int{from, from + 1 + r.IntN(ids-1-from)}
		}
		for range 4 * len(pairs) {
			pair, weight := pairs[r.IntN(len(pairs))], r.Float64()
			sums[pair] += weight
			fmt.Fprintln(&text, pair[0], pair[1], weight)
		}
		g := Must(read(text.String(), ""))
		want := slices.SortedFunc(maps.Keys(sums), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
		if len(g.Edges) != len(want) {
			t.Fatalf("%d ids: %d edges, want %d", ids, len(g.Edges), len(want))
		}
		for i, e := range g.Edges {
			got := [2]int{Must(strconv.Atoi(g.Nodes.ID(int(e.Row)))), Must(strconv.Atoi(g.Nodes.ID(int(e.Column))))}
			if got != want[i] || e.Value != sums[got] {
				t.Fatalf("%d ids: edge %d is %v = %v, want %v = %v", ids, i, got, e.Value, want[i], sums[want[i]])
			}
		}
	}
}

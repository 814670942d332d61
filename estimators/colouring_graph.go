// The colouring is greedy. Each row in turn gets the colour that weighs least among the rows around it, where a row
// weighs an eighth of one that is a step nearer. Those rows are found by a breadth-first search whose length is in
// proportion to the number of colours N, so the whole takes time in proportion to n·N on any graph.

package estimators

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
)

// colourApart colours a graph. Any colouring is unbiased, so the end of ctx only cuts it short, and it is not whole.
func colourApart(ctx context.Context, graph framework.SparseRows, count int) (colours []uint16, whole bool) {
	n := len(graph.Start) - 1
	g := greedyColouring{
		graph:   graph,
		colours: make([]uint16, n),
		seenBy:  make([]int32, n),
		weights: make([]float64, count),
		used:    make([]float64, count),
	}
	for v := range int32(n) {
		if v%256 == 0 && ctx.Err() != nil {
			return g.colours, false
		}
		g.weighColours(v)
		colour := floats.MinIdx(g.weights)
		g.colours[v] = uint16(colour)
		g.used[colour]++
	}
	return g.colours, true
}

type greedyColouring struct {
	graph   framework.SparseRows
	colours []uint16
	used    []float64 // the rows that have each colour
	weights []float64 // of each colour around the current row
	queue   []int32   // of the search
	seenBy  []int32   // one more than the row whose search last came here
}

// weighColours searches around row v, of which the rows before it have their colours.
func (g *greedyColouring) weighColours(v int32) {
	start, column := g.graph.Start, g.graph.Column
	mostRows := 2 * len(g.weights)
	mostEdges := 8 * len(g.weights)

	floats.ScaleTo(g.weights, 1e-30, g.used) // ties go to the colour that is used least
	queue := g.queue[:0]
	queue = append(queue, v)
	g.seenBy[v] = v + 1
	levelEnd := 1 // in the queue, of the rows at the current distance
	weight := 1.0
	edges := 0
	passedOver := 0.0 // the weight of the rows that a long row had no room for
	for next := 0; next < len(queue) && len(queue) < mostRows && edges < mostEdges; next++ {
		if next == levelEnd {
			levelEnd = len(queue)
			weight = max(weight/8, 1e-15)
		}
		u := queue[next]
		neighbours := column[start[u]:min(start[u+1], start[u]+mostEdges)]
		for _, w := range neighbours {
			if g.seenBy[w] == v+1 {
				continue
			}
			g.seenBy[w] = v + 1
			queue = append(queue, w)
			if w < v {
				g.weights[g.colours[w]] += weight
			}
		}
		edges += len(neighbours)
		passedOver += weight * float64(start[u+1]-start[u]-len(neighbours))
	}
	g.queue = queue
	// Those count as coloured like the whole graph. Otherwise all of a hub's later neighbours would get one colour.
	floats.AddScaled(g.weights, passedOver/float64(len(g.colours)), g.used)
}

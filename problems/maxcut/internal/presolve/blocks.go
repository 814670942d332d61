package presolve

import "slices"

// Blocks returns the vertices of each biconnected component, by the depth-first search of Hopcroft and Tarjan (1973).
// Every edge lies in one block. A block's last vertex is the only one that it can share with later blocks.
func (g *Graph) Blocks() (blocks [][]int32) {
	type frame struct{ vertex, edgesDone int32 }
	var path []frame
	var open []int32 // the vertices that are in no block yet
	// A vertex's number tells when it was reached, and low is the least that an edge from its subtree leads to.
	number, low := make([]int32, len(g.degree)), make([]int32, len(g.degree))
	reached := int32(0)
	reach := func(v int32) {
		reached++
		number[v], low[v] = reached, reached
		path = append(path, frame{vertex: v})
		open = append(open, v)
	}
	for root := range int32(len(g.degree)) {
		if number[root] == 0 {
			open = open[:0]
			reach(root)
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			v := top.vertex
			if edges := g.edgesOf(v); int(top.edgesDone) < len(edges) {
				other := g.edges[edges[top.edgesDone]].other(v)
				top.edgesDone++
				if number[other] == 0 {
					reach(other)
				} else {
					low[v] = min(low[v], number[other])
				}
				continue
			}
			path = path[:len(path)-1]
			if len(path) == 0 {
				break
			}
			parent := path[len(path)-1].vertex
			low[parent] = min(low[parent], low[v])
			if low[v] >= number[parent] {
				first := len(open) - 1
				for open[first] != v {
					first--
				}
				blocks = append(blocks, append(slices.Clone(open[first:]), parent))
				open = open[:first]
			}
		}
	}
	return blocks
}

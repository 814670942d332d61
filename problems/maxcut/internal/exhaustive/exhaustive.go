// Package exhaustive tries every cut of a small graph.
//
// The sides of the last vertices are fixed by recursion. The first eight then have a table of the 256 cuts among
// themselves, to which the fixed ones only add a term for each vertex. Most tables need no reading, since their best
// entry plus all positive terms is too little.
package exhaustive

import (
	"math"
	"slices"
)

// MostVertices is the size that takes a few hundredths of a second at worst.
const MostVertices = 24

const tableBits = 8

// Graph has vertices that are free, and edges from them to others whose sides are fixed.
// Bit i of a code is the side of vertex i.
type Graph struct {
	n      int
	weight []float64 // n × n
	// The edges to fixed vertices weigh base, plus linear[i] for each vertex on side 1.
	linear []float64
	base   float64
}

// New returns a graph of at most [MostVertices] vertices, without edges.
func New(n int) *Graph {
	numbers := make([]float64, n*n+n)
	return &Graph{n: n, weight: numbers[n:], linear: numbers[:n]}
}

// Join adds an edge between two free vertices.
func (g *Graph) Join(i, j int, weight float64) {
	g.weight[i*g.n+j] += weight
	g.weight[j*g.n+i] += weight
}

// Anchor adds an edge from a free vertex to one that is fixed on the given side.
func (g *Graph) Anchor(i int, side int8, weight float64) {
	if side == 1 {
		g.base += weight
		weight = -weight
	}
	g.linear[i] += weight
}

// Best returns the heaviest cut.
func (g *Graph) Best() (code uint32, weight float64) {
	g.Each(func(c uint32, w float64) float64 {
		code, weight = c, w
		return w
	})
	return code, weight
}

// Each visits every cut that is heavier than what the last visit returned.
func (g *Graph) Each(visit func(code uint32, weight float64) (floor float64)) {
	low := min(g.n, tableBits)
	numbers := make([]float64, 2<<low+(g.n-low+1)*g.n)
	w := walk{Graph: g, low: low, visit: visit, floor: math.Inf(-1)}
	w.table, w.sums, w.gains = numbers[:1<<low], numbers[1<<low:2<<low], numbers[2<<low:]
	for i := range low {
		copy(w.table[1<<i:], w.table[:1<<i])
		for code := range 1 << i {
			for j, weight := range g.weight[i*g.n:][:i] {
				opposite := ^code >> j & 1
				w.table[code|opposite<<i] += weight
			}
		}
	}
	w.highest = slices.Max(w.table)
	copy(w.gains, g.linear)
	w.fix(g.n, 0, g.base, w.gains)
}

// walk is the state of the recursion.
type walk struct {
	*Graph
	low         int // vertices in the table
	table, sums []float64
	highest     float64   // of the table
	gains       []float64 // a row for each level
	floor       float64
	visit       func(uint32, float64) float64
}

// fix goes through the sides of the vertices under free. The edges of the others weigh fixed, plus gains[i] for each free vertex on side 1.
func (w *walk) fix(free int, code uint32, fixed float64, gains []float64) {
	if free == w.low {
		w.readTable(code, fixed, gains[:free])
		return
	}
	v := free - 1
	row, next := w.weight[v*w.n:][:v], gains[w.n:]
	sum := 0.0
	for i, weight := range row {
		next[i] = gains[i] + weight
		sum += weight
	}
	w.fix(v, code, fixed, next)
	for i, weight := range row {
		next[i] = gains[i] - weight
	}
	w.fix(v, code|1<<v, fixed+gains[v]+sum, next)
}

func (w *walk) readTable(code uint32, fixed float64, gains []float64) {
	most := fixed + w.highest
	for _, gain := range gains {
		most += (gain + math.Abs(gain)) / 2
	}
	if most <= w.floor {
		return
	}
	w.sums[0] = fixed
	for i, gain := range gains {
		upper := w.sums[1<<i:][:1<<i]
		for c, sum := range w.sums[:1<<i] {
			upper[c] = sum + gain
		}
	}
	table := w.table[:len(w.sums)]
	for c, sum := range w.sums {
		if weight := sum + table[c]; weight > w.floor {
			w.floor = w.visit(code|uint32(c), weight)
		}
	}
}

// RoundingError bounds that of the weight of any cut, in a graph of n free vertices whose edges have the given absolute
// weight and are multiples of a quantum, a power of two. It is 0 if all their sums, and the halves of those, are exact.
func RoundingError(n int, quantum, absolute float64) float64 {
	if absolute < 0x1p51*quantum && quantum > 0x1p-1000 {
		return 0
	}
	return 0x1p-50*float64(n+8)*absolute + 4*math.SmallestNonzeroFloat64
}

package search

import (
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// landscape is a matrix as the searches read it that flip one spin at a time.
// They work in float64, since a penalty may be a billion times the costs beside it.
type landscape struct {
	rows framework.SparseRows
	n    int
	// dense has the rows with their zeros too, if that is faster. Each is padded to the stride.
	dense  []float64
	stride int
}

// A matrix is dense if it has this share of its entries, and no more rows than these.
const denseShare, mostDenseRows = 1.0 / 6, 6000

func isDense(rows framework.SparseRows) bool {
	n := float64(len(rows.Start) - 1)
	return n <= mostDenseRows && float64(len(rows.Value)) >= denseShare*n*n
}

// denseRows returns all entries of a matrix, in rows of a stride that is a whole number of cache lines.
func denseRows[T kernel.Float](rows framework.SparseRows) (entries []T, stride int) {
	n := len(rows.Start) - 1
	stride = (n + 15) &^ 15
	entries = memory.Make[T](n * stride)
	for i := range n {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			entries[i*stride+int(rows.Column[e])] += T(rows.Value[e])
		}
	}
	return entries, stride
}

func newLandscape(rows framework.SparseRows) *landscape {
	l := &landscape{rows: rows, n: len(rows.Start) - 1}
	l.stride = (l.n + 7) &^ 7
	if isDense(rows) {
		l.dense, l.stride = denseRows[float64](rows)
	}
	return l
}

// walker is spins with their fields, so that the cost of every flip is known.
type walker struct {
	*landscape
	spins  []int8
	fields []float64
	// slopes holds −4·s, so that a flip costs slope·field. It is NaN for a spin that is locked, and in the padding.
	slopes []float64
	energy float64
	// work counts what has been done, in about nanoseconds.
	work int64
}

func newWalker(l *landscape) *walker {
	w := &walker{landscape: l, spins: make([]int8, l.n), fields: memory.Make[float64](l.stride), slopes: memory.Make[float64](l.stride)}
	for i := l.n; i < l.stride; i++ {
		w.slopes[i] = math.NaN()
	}
	return w
}

// moveTo computes all afresh, and unlocks every spin.
func (w *walker) moveTo(spins []int8) {
	copy(w.spins, spins)
	w.energy = 0
	for i, spin := range w.spins {
		w.fields[i] = fieldOn(w.rows, w.spins, i)
		w.energy += float64(spin) * w.fields[i]
		w.unlock(i)
	}
	w.work += int64(len(w.rows.Value) + 2*w.n)
}

func (w *walker) cost(v int) float64 { return -4 * float64(w.spins[v]) * w.fields[v] }

func (w *walker) unlock(v int) { w.slopes[v] = -4 * float64(w.spins[v]) }

// flip also locks the spin.
func (w *walker) flip(v int) {
	w.energy += w.cost(v)
	w.spins[v] = -w.spins[v]
	w.slopes[v] = math.NaN()
	change := 2 * float64(w.spins[v])
	if w.dense != nil {
		kernel.Combine(change, w.dense[v*w.stride:][:w.stride], 1, w.fields)
		w.work += int64(15 + w.stride/5)
		return
	}
	values := w.rows.Value[w.rows.Start[v]:w.rows.Start[v+1]]
	for e, other := range w.rows.Column[w.rows.Start[v]:w.rows.Start[v+1]] {
		w.fields[other] += change * values[e]
	}
	w.work += int64(10 + len(values))
}

// cheapest returns the spin whose flip costs least, or −1 if all are locked.
func (w *walker) cheapest() int {
	w.work += int64(15 + w.stride/8)
	return kernel.LowestProduct(w.slopes, w.fields)
}

// cheapestNeighbours returns the two neighbours of v whose flips cost least, or −1 for one that there is not.
func (w *walker) cheapestNeighbours(v int) (first, second int) {
	first, second = -1, -1
	lowest, next := math.Inf(1), math.Inf(1)
	neighbours := w.rows.Column[w.rows.Start[v]:w.rows.Start[v+1]]
	for _, other := range neighbours {
		switch cost := w.slopes[other] * w.fields[other]; {
		case !(cost < next):
		case cost < lowest:
			second, next = first, lowest
			first, lowest = int(other), cost
		default:
			second, next = int(other), cost
		}
	}
	w.work += int64(20 + len(neighbours))
	return first, second
}

// keepIfBetter copies the walker's spins if they are lower than the best.
func (w *walker) keepIfBetter(best *framework.Spins) {
	if !(w.energy < best.Energy) {
		return
	}
	best.Values = append(best.Values[:0], w.spins...)
	best.Energy = w.energy
	w.work += int64(w.n / 32)
}

package branch

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/internal/kernel"
)

// roundFactor takes the side of each vector against that of one vertex, lets single flips improve that cut, and offers it.
// It returns the spins before the flips, and the least cosine between that vector and another.
func (w *worker) roundFactor(ctx context.Context) (spins []int8, least float64) {
	r := &w.relaxation
	normal := r.row(r.v, w.random.IntN(r.n))
	spins = make([]int8, r.n)
	least = 1
	for i := range spins {
		overlap := kernel.Dot(normal, r.row(r.v, i))
		spins[i] = int8(math.Copysign(1, overlap))
		least = min(least, math.Abs(overlap))
	}
	improved, energy := r.descend(spins)
	// The energy is in float32, and only saves weighing the cuts that are far from the best.
	if w.weightOf(energy-1e-6*float64(r.n)) > w.part.best() {
		w.offer(ctx, improved)
	}
	return spins, least
}

// descend flips spins for as long as that lowers xᵀAx.
func (r *relaxation) descend(start []int8) (spins []int8, energy float64) {
	m, fields := &r.matrix, make([]float64, r.n)
	spins = append(spins, start...)
	for i := range fields {
		for e := m.Start[i]; e < m.Start[i+1]; e++ {
			fields[i] += float64(m.Value[e]) * float64(spins[m.Column[e]])
		}
	}
	for flipped := true; flipped; {
		flipped, energy = false, 0
		for i, spin := range spins {
			energy += float64(spin) * fields[i]
			if float64(spin)*fields[i] <= 1e-9*r.scale[i] {
				continue
			}
			spins[i], flipped = -spin, true
			for e := m.Start[i]; e < m.Start[i+1]; e++ {
				fields[m.Column[e]] -= 2 * float64(spin) * float64(m.Value[e])
			}
		}
	}
	return spins, energy
}

// offer takes spins of the subproblem.
func (w *worker) offer(ctx context.Context, spins []int8) {
	sides := make([]int8, len(w.subproblem.Image))
	for v, image := range w.subproblem.Image {
		sides[v] = (1 - spinOf(spins, image)) / 2
	}
	w.part.offer(ctx, sides)
}

package search

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/rounding"
)

// denseMatrix is a matrix whose rows can be added to fields of the type T.
type denseMatrix[T int16 | float32] struct {
	n, stride int
	// addTwice adds 2·sign times a row, in units of the quantum.
	addTwice func(fields []T, row int, sign T)
	quantum  float64
	isExact  bool
}

func denseFloats(rows framework.SparseRows) denseMatrix[float32] {
	entries, stride := denseRows[float32](rows)
	addTwice := func(fields []float32, row int, sign float32) {
		kernel.Combine(2*float64(sign), entries[row*stride:][:stride], 1, fields)
	}
	return denseMatrix[float32]{len(rows.Start) - 1, stride, addTwice, 1, false}
}

// denseBytes takes a quarter of the memory and of the time. It needs weights that are small multiples of the typical one.
func denseBytes(ctx context.Context, rows framework.SparseRows) (m denseMatrix[int16], ok bool) {
	n, quantum := len(rows.Start)-1, typicalWeight(rows)
	stride := (n + 63) &^ 63
	entries := memory.Make[int8](n * stride)
	misfits := parallel.Sum(ctx, n, sparse.Grain(rows), func(lo, hi int) float64 {
		for i := lo; i < hi; i++ {
			if !fillByteRow(entries[i*stride:][:stride], rows, i, quantum) {
				return 1
			}
		}
		return 0
	})
	if misfits > 0 {
		return m, false
	}
	addTwice := func(fields []int16, row int, sign int16) {
		kernel.AddBytes(fields, entries[row*stride:][:stride], sign)
	}
	return denseMatrix[int16]{n, stride, addTwice, quantum, true}, true
}

// fillByteRow writes twice the entries of a row, in quanta, and reports whether they and their sum fit.
func fillByteRow(row []int8, rows framework.SparseRows, i int, quantum float64) bool {
	values, scale, absolute := rows.Value[rows.Start[i]:rows.Start[i+1]], 1/quantum, 0
	for e, column := range rows.Column[rows.Start[i]:rows.Start[i+1]] {
		count := int(math.RoundToEven(values[e] * scale))
		size := max(count, -count)
		if uint(size) > 63 || float64(count)*quantum != values[e] || row[column] != 0 {
			return false
		}
		row[column] = int8(2 * count)
		absolute += 2 * size
	}
	return absolute <= math.MaxInt16
}

// chainCount returns that of a group. A chain of a large matrix needs all the time that there is.
func (m denseMatrix[T]) chainCount() int { return max(1, min(4096/m.n, rounding.Lanes)) }

// denseChains keep their fields up to date, so a sweep reads only the rows of the few spins that flip.
// On a dense matrix that takes a hundredth of the time of a sweep of [floatLanes].
type denseChains[T int16 | float32] struct {
	denseMatrix[T]
	noise []float32
	// Each chain has a stride of spins, and then one of fields.
	chains [][]T
}

func newDenseChains[T int16 | float32](m denseMatrix[T], noise []float32) *denseChains[T] {
	d := &denseChains[T]{denseMatrix: m, noise: noise}
	for range m.chainCount() {
		d.chains = append(d.chains, memory.Make[T](2*m.stride))
	}
	return d
}

func (d *denseChains[T]) restart(ctx context.Context, factor framework.Block, draw framework.Draw) {
	block := framework.Borrow(ctx, d.n, rounding.Lanes, framework.Float32)
	defer framework.Release(ctx, block)
	rounding.Hyperplanes(ctx, block, factor, draw)
	for c, chain := range d.chains {
		clear(chain)
		fields := chain[d.stride:]
		for i := range d.n {
			chain[i] = T(block.Float32[i*rounding.Lanes+c])
			d.addTwice(fields, i, chain[i])
		}
		for i := range fields {
			fields[i] /= 2
		}
	}
}

func (d *denseChains[T]) sweep(_ context.Context, temperature float64, seed uint64) {
	const batch = 256
	places := blocks.NewStream(framework.Draw{Seed: seed}, 0)
	scale := float32(temperature / 4 / d.quantum)
	// The chains take each batch in turn, since the same spins tend to flip in all of them.
	for first := 0; first < d.n; first += batch {
		for _, chain := range d.chains {
			spins := chain[first:min(first+batch, d.n)]
			fields := chain[d.stride+first:][:len(spins)]
			noise := d.noise[places.IntN(noiseEntries):][:len(spins)]
			for i := nextFlip(spins, fields, noise, scale, 0); i < len(spins); i = nextFlip(spins, fields, noise, scale, i+1) {
				spins[i] = -spins[i]
				d.addTwice(chain[d.stride:], first+i, spins[i])
			}
		}
	}
}

// nextFlip is a loop of its own, so that its variables stay in registers.
func nextFlip[T int16 | float32](spins, fields []T, noise []float32, scale float32, from int) int {
	fields, noise = fields[:len(spins)], noise[:len(spins)]
	for i := uint(from); i < uint(len(spins)); i++ {
		if float32(spins[i]*fields[i]) > scale*noise[i] {
			return int(i)
		}
	}
	return len(spins)
}

func (d *denseChains[T]) energies(context.Context) ([]float64, error) {
	energies := make([]float64, len(d.chains))
	for c, chain := range d.chains {
		for i, spin := range chain[:d.n] {
			energies[c] += d.quantum * float64(spin*chain[d.stride+i])
		}
	}
	return energies, nil
}

func (d *denseChains[T]) resample(parents []int) {
	for c, parent := range parents {
		copy(d.chains[c], d.chains[parent])
	}
}

func (d *denseChains[T]) copyChain(dst []int8, chain int) {
	for i := range dst {
		dst[i] = int8(d.chains[chain][i])
	}
}

func (*denseChains[T]) release(context.Context) {}

package search

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/internal/sweep"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/rounding"
)

// byteMatrix is a matrix whose entries are small whole multiples of a quantum, or nearly so.
type byteMatrix struct {
	start   []int
	entries []kernel.ByteEntry
	quantum float64
	runs    []int // the ends of the runs of rows that have no edge among them
	grain   int
}

const (
	// The typical field may have this many quanta, which leaves a byte room for four times as much.
	largestField = 32
	// Rounding may change this share of the absolute weight.
	quantizingError = 0.002
)

// quantize returns nil if the weights do not fit bytes, or those would be no faster.
func quantize(rows framework.SparseRows, field float64) *byteMatrix {
	if !kernel.HasByteLanes() || len(rows.Value) == 0 || len(rows.Start) > kernel.MostByteRows {
		return nil
	}
	// The quantum divides a typical weight by a power of two.
	for quantum := typicalWeight(rows); quantum > 0 && field <= largestField*quantum; quantum /= 2 {
		lost, absolute := 0.0, 0.0
		for _, weight := range rows.Value {
			lost += math.Abs(weight - quantum*float64(inQuanta(weight, quantum)))
			absolute += math.Abs(weight)
		}
		finest := field > largestField*quantum/2
		if lost > 1e-9*absolute && (!finest || lost > quantizingError*absolute) {
			continue
		}
		m := &byteMatrix{start: rows.Start, quantum: quantum, runs: sweep.IndependentRuns(rows), grain: sparse.Grain(rows)}
		m.entries = make([]kernel.ByteEntry, len(rows.Value))
		for e, weight := range rows.Value {
			m.entries[e] = kernel.NewByteEntry(rows.Column[e], inQuanta(weight, quantum))
		}
		return m
	}
	return nil
}

// typicalWeight returns the median absolute value of a sample of the entries, or 0 if there are none.
func typicalWeight(rows framework.SparseRows) float64 {
	sample := []float64{0}
	for e := 0; e < len(rows.Value); e += 1 + len(rows.Value)/256 {
		sample = append(sample, math.Abs(rows.Value[e]))
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

func inQuanta(weight, quantum float64) int8 {
	return int8(max(-127, min(math.RoundToEven(weight/quantum), 127)))
}

// byteLanes is 64 chains, which take less time than sixteen in float32 do.
type byteLanes struct {
	*byteMatrix
	spins []int8

	logarithms  []float32
	thresholds  kernel.ByteNoise
	temperature float64 // of the thresholds
}

func newByteLanes(m *byteMatrix, logarithms []float32) *byteLanes {
	spins := memory.Make[int8]((len(m.start) - 1) * kernel.ByteLanes)
	return &byteLanes{byteMatrix: m, spins: spins, logarithms: logarithms, temperature: -1}
}

func (l *byteLanes) restart(ctx context.Context, factor framework.Block, draw framework.Draw) {
	block := framework.Borrow(ctx, len(l.start)-1, rounding.Lanes, framework.Float32)
	defer framework.Release(ctx, block)
	for first := 0; first < kernel.ByteLanes; first += rounding.Lanes {
		rounding.Hyperplanes(ctx, block, factor, draw)
		draw.Index += 1 << 16
		parallel.For(ctx, block.Rows, parallel.Grain(2), func(lo, hi int) {
			for i := lo; i < hi; i++ {
				row := l.spins[i*kernel.ByteLanes+first:][:rounding.Lanes]
				for lane, spin := range block.Float32[i*rounding.Lanes:][:rounding.Lanes] {
					row[lane] = int8(spin)
				}
			}
		})
	}
}

func (l *byteLanes) sweep(ctx context.Context, temperature float64, seed uint64) {
	// Making thresholds costs as much as a sweep of a small graph, so they follow the temperature in steps.
	if math.Abs(temperature-l.temperature) > 0.01*l.temperature {
		l.temperature = temperature
		scale := float32(temperature / 4 / l.quantum)
		for i := range l.thresholds {
			// At the temperature 0 a spin without a field still flips, and so crosses plateaus.
			l.thresholds[i] = int8(max(int32(scale*l.logarithms[i])-1, -128))
		}
	}
	run := func(lo, hi int) {
		kernel.MetropolisBytes(l.spins, l.start, l.entries, &l.thresholds, seed+uint64(lo)*0x9e3779b97f4a7c15, lo, hi)
	}
	if n := len(l.start) - 1; n < 16*l.grain {
		run(0, n)
		return
	}
	first := 0
	for _, end := range l.runs {
		parallel.For(ctx, end-first, l.grain, func(lo, hi int) { run(first+lo, first+hi) })
		first = end
	}
}

// energies adds up the weight of the frustrated edges, eight lanes at a time in the bytes of a word.
func (l *byteLanes) energies(context.Context) ([]float64, error) {
	const words, lowBits = kernel.ByteLanes / 8, 0x0101010101010101
	var sums [words]uint64
	energies, room, absolute := make([]float64, kernel.ByteLanes), uint64(255), 0.0
	flush := func() {
		for lane := range energies {
			energies[lane] += 4 * l.quantum * float64(uint8(sums[lane/8]>>(lane%8*8)))
		}
		sums, room = [words]uint64{}, 255
	}
	spins := memory.View[uint8](l.spins)
	for i := range len(l.start) - 1 {
		own := (*[kernel.ByteLanes]uint8)(spins[i*kernel.ByteLanes:])
		for _, e := range l.entries[l.start[i]:l.start[i+1]] {
			if e.Column() > i {
				continue
			}
			size, frustrated := uint64(max(e.Weight(), -e.Weight())), uint64(lowBits)
			if e.Weight() < 0 {
				frustrated = 0
			}
			if size > room {
				flush()
			}
			room -= size
			absolute += float64(size)
			other := (*[kernel.ByteLanes]uint8)(spins[e.Column()*kernel.ByteLanes:])
			for w := range sums {
				// The bytes of +1 and −1 differ in all but their lowest bit.
				differ := (binary.LittleEndian.Uint64(own[8*w:]) ^ binary.LittleEndian.Uint64(other[8*w:])) >> 1 & lowBits
				sums[w] += (differ ^ frustrated) * size
			}
		}
	}
	flush()
	for lane := range energies {
		energies[lane] -= 2 * l.quantum * absolute
	}
	return energies, nil
}

func (l *byteLanes) resample(parents []int) { copyLanes(l.spins, parents) }

func (l *byteLanes) copyChain(dst []int8, chain int) {
	for i := range dst {
		dst[i] = l.spins[i*kernel.ByteLanes+chain]
	}
}

func (*byteLanes) release(context.Context) {}

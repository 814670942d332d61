package kernel

import (
	"math"
	"math/bits"
)

// ByteLanes is the number of chains that [MetropolisBytes] runs side by side: a cache line of spins ±1 for each vertex.
const ByteLanes = 64

// MostByteRows is the most rows that a [ByteEntry] can refer to.
const MostByteRows = 1 << 24

// ByteEntry is an entry of a matrix of small whole numbers, laid out for [MetropolisBytes].
// It has the column over the lowest byte, and the weight in that.
type ByteEntry uint32

// NewByteEntry takes a weight from −127 to 127.
func NewByteEntry(column int32, weight int8) ByteEntry {
	return ByteEntry(column)<<8 | ByteEntry(uint8(weight))
}

// Column returns that of the entry.
func (e ByteEntry) Column() int { return int(e >> 8) }

// Weight returns the value of the entry.
func (e ByteEntry) Weight() int8 { return int8(e) }

// ByteNoise holds thresholds. Each row reads one for each lane, from a random place.
type ByteNoise [1<<13 + ByteLanes]int8

// MetropolisBytes is [Flip] for the rows lo to hi − 1 in turn, with the fields of a sparse matrix.
// A spin is negated if spin·field is over its threshold. The sums that make a field saturate at ±127.
func MetropolisBytes(spins []int8, start []int, entries []ByteEntry, noise *ByteNoise, seed uint64, lo, hi int) {
	if lo < hi && !metropolisBytesSIMD(spins, start, entries, noise, seed, lo, hi) {
		metropolisBytesGo(spins, start, entries, noise, seed, lo, hi)
	}
}

func metropolisBytesGo(spins []int8, start []int, entries []ByteEntry, noise *ByteNoise, seed uint64, lo, hi int) {
	for i := lo; i < hi; i++ {
		seed = seed*6364136223846793005 + 1
		for lane := range ByteLanes {
			field := 0
			for _, e := range entries[start[i]:start[i+1]] {
				field = max(-128, min(field+int(e.Weight()*spins[e.Column()*ByteLanes+lane]), 127))
			}
			spin := &spins[i*ByteLanes+lane]
			if *spin*int8(max(field, -127)) > noise[int(seed>>51)+lane] {
				*spin = -*spin
			}
		}
	}
}

// LowestProduct returns the i with the lowest x[i]·y[i] that is not NaN, or −1. The length must be a multiple
// of eight, and no product infinite. Products that differ only in their last log₂(length) + 1 bits count as equal.
func LowestProduct(x, y []float64) int {
	// Each product carries its index in those bits, so that a plain minimum finds both.
	mask := uint64(1)<<bits.Len(uint(len(x))) - 1
	lowest, done := lowestProductSIMD(x, y[:len(x)], ^mask)
	if !done {
		lowest = math.Inf(1)
		for i := range x {
			if tagged := math.Float64frombits(math.Float64bits(x[i]*y[i])&^mask | uint64(i)); tagged < lowest {
				lowest = tagged
			}
		}
	}
	if math.IsInf(lowest, 1) {
		return -1
	}
	return int(math.Float64bits(lowest) & mask)
}

// AddBytes adds sign·terms to sums, for a sign of ±1.
func AddBytes(sums []int16, terms []int8, sign int16) {
	done := addBytesSIMD(sums[:len(terms)], terms, sign)
	for i := done; i < len(terms); i++ {
		sums[i] += sign * int16(terms[i])
	}
}

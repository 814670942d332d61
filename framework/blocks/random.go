package blocks

// Every row of every draw has a generator of its own, whose state is a hash of the seed, the draw's index and the
// global row. An entry therefore does not depend on the threads, on the processes or on the width of the block.
// The generator is SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators", 2014):
// its state advances by a constant, and each output is a hash of the state.

import (
	"context"
	"math/bits"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// increment is 2⁶⁴ divided by the golden ratio.
const increment = 0x9e3779b97f4a7c15

// mix is the output function of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Stream is the sequence of one row of one draw.
type Stream struct{ state uint64 }

// NewStream returns the stream of a row, counted from draw.FirstRow.
func NewStream(draw framework.Draw, row int) Stream { return rowStream(keyOf(draw), draw.FirstRow+row) }

func keyOf(draw framework.Draw) uint64 { return mix(mix(draw.Seed+increment) + draw.Index*increment) }

func rowStream(key uint64, row int) Stream { return Stream{mix(key + uint64(row)*increment)} }

// Uint64 returns the next 64 bits.
func (s *Stream) Uint64() uint64 {
	s.state += increment
	return mix(s.state)
}

// Uniform returns a number strictly between 0 and 1.
func (s *Stream) Uniform() float64 { return float64(int64(s.Uint64()>>11|1)) * 0x1p-53 }

// IntN returns a number from 0 to n − 1, for a positive n.
func (s *Stream) IntN(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// Rademacher fills dst with entries ±1.
func Rademacher(ctx context.Context, dst framework.Block, draw framework.Draw) {
	parallel.For(ctx, dst.Rows, RowGrain(dst), func(lo, hi int) {
		if dst.Float32 != nil {
			rademacherRows(dst.Float32, dst.Cols, draw, lo, hi)
		} else {
			rademacherRows(dst.Float64, dst.Cols, draw, lo, hi)
		}
	})
}

func rademacherRows[T kernel.Float](data []T, cols int, draw framework.Draw, lo, hi int) {
	var signs [16][4]T // for each pattern of four bits; a set bit is −1
	for pattern := range signs {
		for bit := range signs[pattern] {
			signs[pattern][bit] = T(1 - 2*(pattern>>bit&1))
		}
	}
	key := keyOf(draw)
	for i := lo; i < hi; i++ {
		stream := rowStream(key, draw.FirstRow+i)
		row := data[i*cols:][:cols]
		var word uint64
		for c := 0; c < cols; c += 4 {
			if c%64 == 0 {
				word = stream.Uint64()
			}
			if c+4 <= cols {
				*(*[4]T)(row[c:]) = signs[word&15]
			} else {
				copy(row[c:], signs[word&15][:])
			}
			word >>= 4
		}
	}
}

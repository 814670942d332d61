package blocks

import (
	"context"
	"math/bits"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

const golden = 0x9e3779b97f4a7c15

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

func keyOf(draw framework.Draw) uint64 { return mix(mix(draw.Seed+golden) + draw.Index*golden) }

func rowStream(key uint64, row int) Stream { return Stream{mix(key + uint64(row)*golden)} }

// Uint64 returns the next 64 bits.
func (s *Stream) Uint64() uint64 {
	s.state += golden
	return mix(s.state)
}

// Uniform returns a number strictly between 0 and 1.
func (s *Stream) Uniform() float64 { return float64(int64(s.Uint64()>>11|1)) * 0x1p-53 }

// IntN returns a number from 0 to n − 1.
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
	var signs [16][4]T // for each four bits
	for k := range 64 {
		signs[k/4][k%4] = T(1 - 2*(k/4>>(k%4)&1))
	}
	key := keyOf(draw)
	for i := lo; i < hi; i++ {
		stream, row := rowStream(key, draw.FirstRow+i), data[i*cols:][:cols]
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

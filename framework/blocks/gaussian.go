package blocks

// Normal numbers come from the ziggurat method (Marsaglia and Tsang, "The ziggurat method for generating random
// variables", 2000). Layers of equal area cover the curve exp(−x²/2). A draw picks a layer and a point across it, and
// is done if the point is within the width of the layer above. The method is written out here because that of
// math/rand, through its Source interface, takes three times as long.
//
// Each pair of columns takes one word from the stream of its row. Rejected points are redrawn from a stream that is
// seeded by that word, so a rejection does not shift the columns after it.

import (
	"context"
	"math"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

const (
	layers    = 256
	tailStart = 3.6541528853610088 // where the base layer gives way to the tail
	layerArea = 4.92867323399e-3
)

// ziggurat holds the half-widths of the layers, from the base up, and the curve's height at each.
type ziggurat struct{ width, height [layers + 1]float64 }

var theZiggurat = sync.OnceValue(func() *ziggurat {
	z := &ziggurat{}
	z.width[1] = tailStart
	z.height[1] = math.Exp(-tailStart * tailStart / 2)
	z.width[0] = layerArea / z.height[1] // the base layer stands for the tail too
	z.height[layers] = 1
	for i := 2; i < layers; i++ {
		z.height[i] = z.height[i-1] + layerArea/z.width[i-1]
		z.width[i] = math.Sqrt(-2 * math.Log(z.height[i]))
	}
	return z
})

// point picks a layer with 8 bits and a place across it with the other 24.
func (z *ziggurat) point(bits uint32) (x float64, underCurve bool) {
	layer := int(uint8(bits))
	x = float64(int32(bits)>>7|1) * 0x1p-24 * z.width[layer]
	return x, math.Abs(x) < z.width[layer+1]
}

// sample is the whole method. It is needed for the one point in seventy that is in the tail or may be above the curve.
func (z *ziggurat) sample(bits uint32, retries *Stream) float64 {
	for {
		x, underCurve := z.point(bits)
		if underCurve {
			return x
		}
		layer := int(uint8(bits))
		if layer == 0 {
			return math.Copysign(sampleTail(retries), x)
		}
		y := z.height[layer] + retries.Uniform()*(z.height[layer+1]-z.height[layer])
		if y < math.Exp(-x*x/2) {
			return x
		}
		bits = uint32(retries.Uint64())
	}
}

// sampleTail draws a normal number beyond tailStart, by rejection from an exponential.
func sampleTail(s *Stream) float64 {
	for {
		beyond := -math.Log(s.Uniform()) / tailStart
		if beyond*beyond < -2*math.Log(s.Uniform()) {
			return tailStart + beyond
		}
	}
}

// Gaussian fills dst with standard normal entries.
func Gaussian(ctx context.Context, dst framework.Block, draw framework.Draw) {
	parallel.For(ctx, dst.Rows, parallel.Grain(dst.Cols), func(lo, hi int) {
		if dst.Float32 != nil {
			gaussianRows(dst.Float32, dst.Cols, draw, lo, hi)
		} else {
			gaussianRows(dst.Float64, dst.Cols, draw, lo, hi)
		}
	})
}

func gaussianRows[T kernel.Float](data []T, cols int, draw framework.Draw, lo, hi int) {
	z := theZiggurat()
	key := keyOf(draw)
	for i := lo; i < hi; i++ {
		stream := rowStream(key, draw.FirstRow+i)
		row := data[i*cols:][:cols]
		for c := 0; c < len(row); c += 2 {
			bits := stream.Uint64()
			first, firstDone := z.point(uint32(bits))
			second, secondDone := z.point(uint32(bits >> 32))
			if !firstDone || !secondDone {
				retries := Stream{bits}
				first = z.sample(uint32(bits), &retries)
				second = z.sample(uint32(bits>>32), &retries)
			}
			row[c] = T(first)
			if c+1 < len(row) {
				row[c+1] = T(second)
			}
		}
	}
}

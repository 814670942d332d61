package blocks

import (
	"context"
	"math"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Marsaglia and Tsang's ziggurat covers exp(−x²/2) with 256 layers of equal area. It is
// written out here because math/rand's, through its Source interface, takes three times as long.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 4.92867323399e-3
)

// ziggurat holds the half-widths of the layers, from the base up, and the curve's height at each.
type ziggurat struct{ width, height [layers + 1]float64 }

var theZiggurat = sync.OnceValue(func() *ziggurat {
	z := &ziggurat{}
	z.width[1], z.height[1] = tailStart, math.Exp(-tailStart*tailStart/2)
	z.width[0], z.height[layers] = layerArea/z.height[1], 1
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

// settle finishes the one draw in seventy whose point is in the tail or may be above the curve.
func (z *ziggurat) settle(bits uint32, s *Stream) float64 {
	for ; ; bits = uint32(s.Uint64()) {
		x, underCurve := z.point(bits)
		switch layer := int(uint8(bits)); {
		case underCurve:
			return x
		case layer == 0:
			for {
				if beyond := -math.Log(s.Uniform()) / tailStart; beyond*beyond < -2*math.Log(s.Uniform()) {
					return math.Copysign(tailStart+beyond, x)
				}
			}
		case z.height[layer]+s.Uniform()*(z.height[layer+1]-z.height[layer]) < math.Exp(-x*x/2):
			return x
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
	z, key := theZiggurat(), keyOf(draw)
	for i := lo; i < hi; i++ {
		stream, row := rowStream(key, draw.FirstRow+i), data[i*cols:][:cols]
		for c := 0; c < len(row); c += 2 {
			bits := stream.Uint64()
			first, firstDone := z.point(uint32(bits))
			second, secondDone := z.point(uint32(bits >> 32))
			if !firstDone || !secondDone {
				retries := Stream{bits}
				first, second = z.settle(uint32(bits), &retries), z.settle(uint32(bits>>32), &retries)
			}
			if row[c] = T(first); c+1 < len(row) {
				row[c+1] = T(second)
			}
		}
	}
}

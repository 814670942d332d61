package branch

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/kernel"
)

// This file changes V between the steps.

// setRank leaves V undefined.
func (r *relaxation) setRank(rank int) {
	r.rank, r.outlier.mean = rank, r.outlier.mean[:0]
	for _, block := range []*[]float32{&r.v, &r.ahead, &r.next, &r.fields, &r.move} {
		*block = sized(*block, r.n*rank)
	}
}

// isSaturated reports that V uses all its columns, so that the multipliers need not be near those of any bound.
func (r *relaxation) isSaturated(ctx context.Context) bool {
	if r.rank >= min(r.n, kernel.MostSumColumns) {
		return false
	}
	// The least eigenvalue of VᵀV is then over this share of the mean.
	const saturation = 0.009
	v, product := kernel.MatrixOf(r.v, r.n, r.rank), kernel.MatrixOf(r.fields, r.rank, r.rank)
	clear(product.Data)
	kernel.AddCross(product, 1, v, v)
	gram := framework.Block{Rows: r.rank, Cols: r.rank, Float64: make([]float64, len(product.Data))}
	for k, entry := range product.Data {
		gram.Float64[k] = float64(entry)
	}
	for c := range r.rank {
		gram.Float64[c*r.rank+c] -= saturation * float64(r.n) / float64(r.rank)
	}
	definite, _ := dense.Cholesky(ctx, gram) // which is false if it fails
	return definite
}

// widen gives V more columns, of zeros.
func (r *relaxation) widen() {
	narrow, rank := slices.Clone(r.v), r.rank
	r.setRank(rank + kernel.PairLanes)
	clear(r.v)
	clear(r.move)
	for i := range r.n {
		copy(r.row(r.v, i), narrow[i*rank:][:rank])
	}
	copy(r.ahead, r.v)
}

func (r *relaxation) row(block []float32, i int) []float32 { return block[i*r.rank:][:r.rank] }

// shake adds noise to V, from which directions that it has lost can grow again.
func (r *relaxation) shake(random *blocks.Stream, size float64) {
	scale := float32(size / math.Sqrt(float64(r.rank)) / 74)
	for i := 0; i < len(r.v); i += 8 {
		bits := random.Uint64()
		for k := range 8 {
			noise := scale * (float32(int8(bits>>(8*k))) + 0.5)
			r.v[i+k] += noise
			r.ahead[i+k] += noise
		}
	}
	kernel.Normalize(r.v, r.rank)
	kernel.Normalize(r.ahead, r.rank)
}

// inflate widens the angles between V and some spins, up to 45°. As V closes in on a cut, nothing is
// violated any more, and the multipliers come to rest just short of a proof. This brings back the directions that
// have faded slowest, which are the ones that they have yet to answer.
func (r *relaxation) inflate(spins []int8) {
	axis := make([]float32, r.rank)
	for i, spin := range spins {
		kernel.Combine(float64(spin), r.row(r.v, i), 1, axis)
	}
	kernel.Normalize(axis, r.rank)
	widest := 1e-8
	for i := range spins {
		widest = max(widest, kernel.Combine(-kernel.Dot(axis, r.row(r.v, i)), axis, 1, r.row(r.v, i)))
	}
	for i, spin := range spins {
		kernel.Combine(float64(spin), axis, 1/math.Sqrt(widest), r.row(r.v, i))
	}
	kernel.Normalize(r.v, r.rank)
	copy(r.ahead, r.v)
}

package optimizers

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
)

// curvature is the derivative of A(X) at a point, for some of the constraints.
type curvature struct {
	hessian []float64 // by λ: the negative of the dual's Hessian
	byBeta  []float64
}

// eigenPair is two eigenvectors of a block, with the root of their weight in the Hessian.
type eigenPair struct {
	a, b   int32
	weight float64
}

// pairs weighs each pair of a block by the divided difference (p_a − p_b)/(w_b − w_a), and leaves out those that do not count.
func (d *exactDual) pairs(p *dualPoint, rows []int32, negligible float64) (pairs []eigenPair) {
	for a, i := range rows {
		for b := a; b < len(rows); b++ {
			// This form has no cancellation: the values ascend, so p_a is the larger.
			gap, weight := p.beta*(p.Values[rows[b]]-p.Values[i]), p.beta*p.occupied[i]
			if gap > 1e-12 {
				weight *= -math.Expm1(-gap) / gap
			}
			if d.binary {
				weight *= framework.Fermi{Beta: p.beta}.At(-p.Values[rows[b]])
			}
			if a != b {
				weight *= 2
			}
			if weight > negligible {
				pairs = append(pairs, eigenPair{int32(a), int32(b), math.Sqrt(weight)})
			}
		}
	}
	return pairs
}

// curvatureAt forms Σ_ab (UᵀAᵢU)_ab·(UᵀAⱼU)_ab·weight_ab.
func (d *exactDual) curvatureAt(ctx context.Context, p *dualPoint, constraints []int) (curvature, error) {
	pairs, start := make([][]eigenPair, len(p.Rows)), make([]int, len(p.Rows)+1)
	for block, rows := range p.Rows {
		pairs[block] = d.pairs(p, rows, 1e-30*p.beta*floats.Max(p.occupied))
		start[block+1] = start[block] + len(pairs[block])
	}
	c, weighted := curvature{byBeta: make([]float64, len(constraints))}, make([][]float64, len(constraints))
	for place := range weighted {
		weighted[place] = make([]float64, start[len(p.Rows)])
	}
	err := rotateConstraints(ctx, d.run.Problem, p.Rows, p.Vectors, constraints, func(place, block int, rotated []float64) {
		rows, row := p.Rows[block], weighted[place][start[block]:]
		for e, pair := range pairs[block] {
			if row[e] = pair.weight * rotated[int(pair.a)*len(rows)+int(pair.b)]; pair.a == pair.b {
				c.byBeta[place] -= row[e] * pair.weight * p.Values[rows[pair.a]] / p.beta
			}
		}
	})
	if err != nil {
		return c, err
	}
	c.hessian = dense.Gram(ctx, weighted)
	return c, ctx.Err()
}

// A Hessian is formed from a matrix with a row for each constraint, and a column for each entry of a block.
const mostHessianEntries = 1 << 27

func checkHessianSize(name string, m int, blocks dense.Blocks) error {
	entries := 0
	for _, rows := range blocks.Rows {
		entries += len(rows) * (len(rows) + 1) / 2
	}
	if m*max(m, entries) > mostHessianEntries {
		return framework.Refusal(fmt.Sprintf("%s would need %.3g GB for the Hessian of %d constraints", name, 8e-9*float64(m*(2*m+entries)), m))
	}
	return nil
}

// solver factors H + shift·I, with its diagonal raised further if rounding has made it indefinite.
func solver(hessian []float64, m int, shift float64) func(rhs []float64) []float64 {
	for relative := 1e-15; m > 0 && relative < 1e3; relative *= 100 {
		matrix := slices.Clone(hessian)
		for i := range m {
			matrix[i*m+i] += relative*matrix[i*m+i] + shift + 1e-200
		}
		if factor, ok := lapack64.Potrf(blas64.Symmetric{N: m, Stride: m, Uplo: blas.Upper, Data: matrix}); ok {
			return func(rhs []float64) []float64 {
				x := slices.Clone(rhs)
				for _, side := range []blas.Transpose{blas.Trans, blas.NoTrans} { // far faster than Potrs on one column
					blas64.Trsv(side, factor, blas64.Vector{N: m, Inc: 1, Data: x})
				}
				return x
			}
		}
	}
	return slices.Clone[[]float64]
}

package optimizers

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
)

// With C − λ·A = U·diag(w)·Uᵀ and the eigenvalues p of X, the formula of Daleckii and Krein for the derivative of a
// matrix function gives the dual the Hessian −H, where
//
//	Hᵢⱼ = Σ_ab (UᵀAᵢU)_ab · (UᵀAⱼU)_ab · (p_a − p_b)/(w_b − w_a).
//
// The divided differences are not negative. So H is formed as a Gram matrix, which keeps it semidefinite.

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

// pairs weighs each pair of a block by its divided difference, and leaves out those that do not count.
func (d *exactDual) pairs(p *dualPoint, rows []int32, negligible float64) (pairs []eigenPair) {
	for a, i := range rows {
		for b := a; b < len(rows); b++ {
			// This form has no cancellation: the values ascend, so p_a is the larger.
			gap := p.beta * (p.Values[rows[b]] - p.Values[i])
			weight := p.beta * p.occupied[i]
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

// curvatureAt forms H for the given constraints.
func (d *exactDual) curvatureAt(ctx context.Context, p *dualPoint, constraints []int) (curvature, error) {
	pairs := make([][]eigenPair, len(p.Rows))
	start := make([]int, len(p.Rows)+1) // of each block among all pairs
	for block, rows := range p.Rows {
		pairs[block] = d.pairs(p, rows, 1e-30*p.beta*floats.Max(p.occupied))
		start[block+1] = start[block] + len(pairs[block])
	}
	c := curvature{byBeta: make([]float64, len(constraints))}
	weighted := make([][]float64, len(constraints))
	for place := range weighted {
		weighted[place] = make([]float64, start[len(p.Rows)])
	}
	weigh := func(place, block int, rotated []float64) {
		rows := p.Rows[block]
		row := weighted[place][start[block]:]
		for e, pair := range pairs[block] {
			row[e] = pair.weight * rotated[int(pair.a)*len(rows)+int(pair.b)]
			if pair.a == pair.b {
				c.byBeta[place] -= row[e] * pair.weight * p.Values[rows[pair.a]] / p.beta
			}
		}
	}
	if err := rotateConstraints(ctx, d.run.Problem, p.Rows, p.Vectors, constraints, weigh); err != nil {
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
		const text = "%s would need %.3g GB for the Hessian of %d constraints"
		gigabytes := 8e-9 * float64(m*(2*m+entries))
		return framework.Refusal(fmt.Sprintf(text, name, gigabytes, m))
	}
	return nil
}

package optimizers

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/kernel"
)

// applySlack sets dst = (C − λ·A)·v.
func applySlack(ctx context.Context, problem framework.Problem, dst framework.Block, multipliers []float64, v framework.Block) error {
	h, err := problem.Hamiltonian(multipliers)
	if err != nil {
		return err
	}
	return framework.Apply(ctx, h, dst, v)
}

// entryLister is a problem that shows some of its constraints.
type entryLister interface {
	EachEntry(k int, visit func(row, column int32, value float64)) bool
}

// rotateConstraints visits Uᵀ·Aₖ·U in each block where it is not zero, with the place of k among the given
// constraints. Unless the problem shows Aₖ, it gets Aₖ·U as the difference of two Hamiltonians.
func rotateConstraints(ctx context.Context, problem framework.Problem, blockRows [][]int32, u framework.Block, constraints []int, visit func(place, block int, rotated []float64)) error {
	unit, costPart, product := make([]float64, problem.Len()), blocks.Like(ctx, u), blocks.Like(ctx, u)
	defer framework.Release(ctx, costPart, product)
	if err := applySlack(ctx, problem, costPart, unit, u); err != nil {
		return err
	}
	r, blockOf, touched := rotation{}, make([]int, u.Rows), make([][]int32, len(blockRows))
	for block, rows := range blockRows {
		for _, i := range rows {
			blockOf[i] = block
		}
	}
	seenBy := make([]int, u.Rows)
	lister, _ := problem.(entryLister)
	for place, k := range constraints {
		add := func(i, j int32, value float64) {
			block := blockOf[i]
			row := product.Float64[int(i)*u.Cols:][:len(blockRows[block])]
			if seenBy[i] != place+1 {
				seenBy[i], touched[block] = place+1, append(touched[block], i)
				clear(row)
			}
			kernel.Combine(value, u.Float64[int(j)*u.Cols:][:len(row)], 1, row)
		}
		shown := lister != nil && lister.EachEntry(k, func(i, j int32, value float64) {
			if add(i, j, value); i != j {
				add(j, i, value)
			}
		})
		if !shown {
			// The large multiple keeps the digits of a small Aₖ.
			const multiple = 1 << 20
			unit[k] = -multiple
			if err := applySlack(ctx, problem, product, unit, u); err != nil {
				return err
			}
			unit[k] = 0
			kernel.Combine(-1.0/multiple, costPart.Float64, 1.0/multiple, product.Float64)
		}
		for block, rows := range blockRows {
			among := rows
			if shown {
				among, touched[block] = touched[block], touched[block][:0]
			}
			if rotated := r.of(u, product, among, len(rows)); rotated != nil {
				visit(place, block, rotated)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// rotation holds the memory for Uᵀ·(A·U).
type rotation struct {
	dense.Multiplier[float64]
	touched             []int
	left, right, result []float64
}

// of returns that product for a block of size n, from those of the rows where A·U is not zero, or nil if there are none.
func (r *rotation) of(u, product framework.Block, rows []int32, n int) []float64 {
	r.touched, r.left, r.right = r.touched[:0], r.left[:0], r.right[:0]
	for _, i := range rows {
		if row := product.Float64[int(i)*u.Cols:][:n]; slices.ContainsFunc(row, func(x float64) bool { return x != 0 }) {
			r.touched, r.right = append(r.touched, int(i)), append(r.right, row...)
		}
	}
	if len(r.touched) == 0 {
		return nil
	}
	for a := range n {
		for _, i := range r.touched {
			r.left = append(r.left, u.Float64[i*u.Cols+a])
		}
	}
	r.result = slices.Grow(r.result[:0], n*n)[:n*n]
	r.Multiply(r.result, r.left, r.right, len(r.touched))
	return r.result
}

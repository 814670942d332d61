package conformance

// This file has the matrices on which a search is tried.

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func (c searchCheck) operator(trial searchTrial) framework.Operator {
	if c.shown {
		return shownMatrix{observedOperator{eitherPrecision{matrix{trial.a}}, trial.onProduct}, rowsOf(trial.a)}
	}
	return observedOperator{matrix{trial.a}, trial.onProduct}
}

type observedOperator struct {
	framework.Operator
	onProduct func()
}

func (o observedOperator) Apply(ctx context.Context, dst, src framework.Block) error {
	if o.onProduct != nil {
		o.onProduct()
	}
	return o.Operator.Apply(ctx, dst, src)
}

// shownMatrix has the optional interfaces of a sparse matrix in memory.
type shownMatrix struct {
	framework.Operator
	rows framework.SparseRows
}

func (m shownMatrix) Rows() framework.SparseRows { return m.rows }
func (shownMatrix) AcceptsFloat32() bool         { return true }

func rowsOf(a *mat.Dense) framework.SparseRows {
	rows := framework.SparseRows{Start: []int{0}}
	for i := range a.RawMatrix().Rows {
		for j, value := range a.RawRowView(i) {
			if value != 0 {
				rows.Column = append(rows.Column, int32(j))
				rows.Value = append(rows.Value, value)
			}
		}
		rows.Start = append(rows.Start, len(rows.Column))
	}
	return rows
}

// frustrated returns a random graph, with a start that cuts nothing. Most weights are positive, so that is a bad one.
// The last vertex has no edges. Weights are multiples of 1/4, whose sums are exact in either precision.
func (c searchCheck) frustrated() searchTrial {
	const n = 41
	random := rand.New(rand.NewPCG(2, 1))
	a := mat.NewDense(n, n, nil)
	for i := range n - 1 {
		for j := range i {
			if random.IntN(6) == 0 {
				weight := float64(random.IntN(12)-3) / 4
				a.Set(i, j, weight)
				a.Set(j, i, weight)
			}
		}
	}
	if !c.shown { // only such a matrix may have a diagonal
		a.Set(0, 0, 1.5)
	}
	return searchTrial{
		a:     a,
		start: slices.Repeat([]int8{1}, n),
		task:  framework.SearchTask{Seed: 1, Enough: math.Inf(-1)},
	}
}

// planted returns a long ring whose edges are all satisfied by the start. One sweep from anywhere else leaves some
// that are not, so a search that forgets its start shows itself.
func planted() searchTrial {
	const n = 150
	random := rand.New(rand.NewPCG(3, 1))
	start := make([]int8, n)
	for i := range start {
		start[i] = int8(2*random.IntN(2) - 1)
	}
	a := mat.NewDense(n, n, nil)
	for i := range n {
		j := (i + 1) % n
		weight := -float64(start[i]*start[j]) * float64(1+random.IntN(8)) / 4
		a.Set(i, j, weight)
		a.Set(j, i, weight)
	}
	return searchTrial{a: a, start: start, task: framework.SearchTask{Seed: 1, Enough: math.Inf(-1), Sweeps: 1}}
}

// relaxedFactor minimizes Tr[VᵀAV] over rows of unit length, by projected gradient steps.
func relaxedFactor(ctx context.Context, a *mat.Dense, precision framework.Precision) framework.Block {
	const rank, steps = 8, 300
	v := gaussian(ctx, a.RawMatrix().Rows, rank, framework.Float64, 1)
	gradient := v.Clone()
	stepSize := 1 / mat.Norm(a, 1)
	for range steps {
		blocks.View(gradient).Mul(a, blocks.View(v))
		blocks.Combine(ctx, -stepSize, gradient, 1, v)
		blocks.Normalize(ctx, v)
	}
	return blocks.FromMatrix(blocks.View(v), precision)
}

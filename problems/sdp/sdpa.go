package sdp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// FromSDPA returns the problem of a file: maximize Tr[F₀·X] subject to Tr[Fₖ·X] = cₖ.
// A large dense matrix of rank one, such as that of all ones, becomes an operator.
func FromSDPA(file *formats.SDPA) *Problem {
	p := &Problem{Maximize: true, Constraints: make([]Constraint, len(file.Targets))}
	for _, size := range file.Blocks {
		p.Dim += max(size, -size)
		if size > 0 {
			p.Blocks = append(p.Blocks, size)
		} else { // a diagonal block
			p.Blocks = append(p.Blocks, slices.Repeat([]int{1}, -size)...)
		}
	}
	p.Cost = asRankOne(p.Dim, file.Cost)
	for k, entries := range file.Constraints[:min(len(file.Constraints), len(file.Targets))] {
		p.Constraints[k] = Constraint{Matrix: asRankOne(p.Dim, entries), Target: file.Targets[k]}
	}
	return p
}

// asRankOne tries the entries, which are distinct, as u·uᵀ/pivot, where u is the column of the largest
// diagonal entry. If they are not that, or are too few to gain by it, it returns them as they are.
func asRankOne(n int, entries []operators.Entry) Matrix {
	plain := Matrix{Entries: entries}
	if len(entries) < 16*n {
		return plain
	}
	var pivot operators.Entry
	for _, e := range entries {
		if uint32(e.Row) >= uint32(n) || uint32(e.Column) >= uint32(n) {
			return plain
		}
		if e.Row == e.Column && math.Abs(e.Value) > math.Abs(pivot.Value) {
			pivot = e
		}
	}
	u := make([]float64, n)
	support := 0
	for _, e := range entries {
		if e.Row == pivot.Row || e.Column == pivot.Row {
			u[e.Row+e.Column-pivot.Row] = e.Value
			support++
		}
	}
	differs := func(e operators.Entry) bool {
		return !(math.Abs(u[e.Row]*u[e.Column]/pivot.Value-e.Value) < 0x1p-50*math.Abs(e.Value))
	}
	if len(entries) != support*(support+1)/2 || slices.ContainsFunc(entries, differs) {
		return plain
	}
	rankOne, err := operators.NewLowRank(mat.NewDense(n, 1, u), []float64{1 / pivot.Value})
	if err != nil {
		return plain
	}
	return Matrix{Operator: rankOne}
}

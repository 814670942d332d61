package maxcut

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/semidefinite"
)

// This file checks a certificate against a matrix that shows its entries, with every rounding error charged to the bound.

// cappingGaps are tried in turn when Lanczos has to decide. A tie makes A − diag λ all but singular, and what is left
// when its excess is taken out is still definite if enough is left. The gap 0 takes nothing out.
var cappingGaps = []float64{framework.DefaultGap, reduce.StiffestGap, 0}

func verifyByRows(ctx context.Context, adjacency framework.Operator, multipliers []float64, method Method) (proof Proof, err error) {
	m, err := newSlackMatrix(ctx, adjacency, multipliers, 0)
	if err != nil {
		return Proof{}, err
	}
	if method == Cholesky || method == "" && len(m.graph.Kept) <= CholeskyLimit {
		return m.prove(ctx, Cholesky)
	}
	if !m.graph.Weights.MayHaveTies() {
		return m.prove(ctx, Lanczos)
	}
	for _, gap := range cappingGaps {
		m, err = newSlackMatrix(ctx, adjacency, multipliers, gap)
		if err != nil {
			return Proof{}, err
		}
		proof, err = m.prove(ctx, Lanczos)
		if err == nil || m.graph.Excesses == nil || ctx.Err() != nil {
			break
		}
	}
	return proof, err
}

// slackMatrix is A − diag λ, split into its diagonal and the reduction of its graph.
type slackMatrix struct {
	graph      *reduce.Graph
	diagonal   []float64
	longestRow int
	edgeWeight exact.Sum // Σ_{i<j} Aᵢⱼ
}

func newSlackMatrix(ctx context.Context, adjacency framework.Operator, multipliers []float64, cappingGap float64) (*slackMatrix, error) {
	graph, err := reduce.New(ctx, adjacency, reduce.Plan{Extent: reduce.Full, Gap: cappingGap})
	if err != nil {
		return nil, err
	}
	m := &slackMatrix{graph: graph, diagonal: make([]float64, len(multipliers))}
	rows := graph.Rows
	for i, lambda := range multipliers {
		m.longestRow = max(m.longestRow, rows.Start[i+1]-rows.Start[i])
		loop := 0.0
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if int(rows.Column[e]) == i {
				loop += rows.Value[e]
			} else if int(rows.Column[e]) > i {
				m.edgeWeight.Add(rows.Value[e])
			}
		}
		// A loop was added to λ, which then lost the digits under its last one.
		m.diagonal[i] = loop - lambda + 0x1p-50*math.Abs(loop)
	}
	return m, nil
}

// The core's weights are under 2²⁰ in its own unit, and the largest is over 2⁻²¹. A pivot is raised by the first of
// these, which covers every underflow. Lowering it to the second keeps it finite, and cannot make a proof wrong.
const (
	leastPivot   = 0x1p-100
	highestPivot = 0x1p200
)

// prove shows that the matrix is positive semidefinite once its diagonal is raised a little,
// and charges that to the bound. Each step works on a diagonal raised by an ε that
// bounds the step's backward error, and so proves its claim for one raised by 2ε.
func (m *slackMatrix) prove(ctx context.Context, method Method) (Proof, error) {
	n, trace := float64(len(m.diagonal)), floats.Sum(m.diagonal)
	relative := 0x1p-52 * float64(m.longestRow+8)
	underflow := math.SmallestNonzeroFloat64 * float64(m.longestRow+8)
	if m.graph.Weights.Largest == 0 { // nothing is computed
		underflow = 0
	}
	for i, d := range m.diagonal {
		m.diagonal[i] = d*(1+relative) + underflow
	}
	pivots, err := m.eliminate()
	if err != nil {
		return Proof{}, err
	}
	method, raised, err := m.proveCore(ctx, pivots, method)
	if err != nil {
		return Proof{}, err
	}
	rounding := (2*relative+0x1p-52*(n+8))*trace/4 + (n+2)*underflow + raised*m.graph.Unit/4
	bound := exact.AddUp(exact.ScaleUp(m.edgeWeight.Up(), 0.5), trace/4)
	return Proof{Bound: exact.AddUp(bound, rounding), Rounding: rounding, Method: method}, nil
}

// eliminate takes out the leaves and the excesses of ties, and returns the diagonal of the core in its unit.
func (m *slackMatrix) eliminate() ([]float64, error) {
	for _, leaf := range m.graph.Leaves {
		if !(m.diagonal[leaf.Vertex] > 0) {
			return nil, semidefinite.ErrIndefinite
		}
		m.diagonal[leaf.Parent] -= leaf.Weight * (leaf.Weight / m.diagonal[leaf.Vertex])
	}
	for _, excess := range m.graph.Excesses {
		m.diagonal[excess.Vertex] -= excess.Weight
		m.diagonal[excess.Other] -= excess.Weight
	}
	if slices.ContainsFunc(m.diagonal, func(d float64) bool { return !(d >= 0) }) {
		return nil, semidefinite.ErrIndefinite
	}
	pivots := make([]float64, len(m.graph.Kept))
	for i, v := range m.graph.Kept {
		pivots[i] = min(m.diagonal[v]/m.graph.Unit+leastPivot, highestPivot)
	}
	return pivots, nil
}

// proveCore returns the method that was needed, and by how much in all it raised the pivots.
func (m *slackMatrix) proveCore(ctx context.Context, pivots []float64, method Method) (_ Method, raised float64, err error) {
	raised = 2 * leastPivot * float64(len(pivots))
	rows := m.graph.Core.(framework.RowAccess).Rows()
	switch {
	case semidefinite.IsDominant(rows, pivots):
		return Elimination, raised, nil
	case method == Cholesky:
		// Raising the pivots lets a singular matrix pass.
		errs := semidefinite.CholeskyErrors(pivots)
		floats.Add(pivots, errs)
		raised += floats.Sum(errs) + floats.Sum(semidefinite.CholeskyErrors(pivots))
		return Cholesky, raised, semidefinite.ByCholesky(ctx, rows, pivots)
	}
	multipliers := floats.ScaleTo(make([]float64, len(pivots)), -1, pivots)
	return Lanczos, raised, semidefinite.ByLanczos(ctx, m.graph.Core, multipliers, pivots, FailureProbability/float64(len(cappingGaps)))
}

package maxcut

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
)

// Model is a QUBO or Ising problem. It is solved as the Max-Cut of a graph with one
// more vertex, the last, which carries the linear terms and marks the side of spin +1.
type Model struct {
	matrix framework.Operator // J or Q
	fields []float64          // nil for a QUBO
	graph  framework.Operator
	// objective = offset + perCut·cut, in exact arithmetic; slack covers the rounding in that.
	offset, perCut, slack float64
}

// Sense says which way a QUBO is optimized.
type Sense int

// The senses.
const (
	Minimize Sense = iota
	Maximize
)

// Ising returns the problem of minimizing sᵀJs/2 + hᵀs over spins ±1. The couplings J are
// symmetric, and a diagonal in them only adds a constant. The fields h may be nil.
func Ising(ctx context.Context, couplings framework.Operator, fields []float64) (*Model, error) {
	m := &Model{matrix: couplings, perCut: -2}
	rowSums, err := m.rowSums(ctx)
	if err != nil {
		return nil, err
	}
	if m.fields = make([]float64, len(rowSums)); fields != nil && copy(m.fields, fields) != max(len(fields), len(rowSums)) {
		return nil, fmt.Errorf("%d fields for %d spins", len(fields), len(rowSums))
	}
	m.offset = floats.Sum(rowSums)/2 + floats.Sum(m.fields)
	return m, m.build(ctx, 1, m.fields)
}

// QUBO returns the problem of optimizing xᵀQx over x in {0, 1}ⁿ, for a symmetric Q.
func QUBO(ctx context.Context, q framework.Operator, sense Sense) (*Model, error) {
	m := &Model{matrix: q, perCut: -1}
	if sense == Maximize {
		m.perCut = 1
	}
	// With x = (1 − s)/2, 4·xᵀQx = 1ᵀQ1 − 2·sᵀQ1 + sᵀQs.
	border, err := m.rowSums(ctx)
	if err != nil {
		return nil, err
	}
	floats.Scale(m.perCut, border)
	return m, m.build(ctx, -m.perCut, border)
}

func (m *Model) rowSums(ctx context.Context) ([]float64, error) {
	if m.matrix == nil || m.matrix.Dim() < 0 || !blocks.Whole(m.matrix) {
		return nil, errors.New("a model needs a matrix that one process holds whole")
	}
	ones := make([]float64, m.matrix.Dim())
	floats.AddConst(1, ones)
	return m.times(ctx, ones)
}

func (m *Model) times(ctx context.Context, x []float64) ([]float64, error) {
	product := framework.NewBlock(len(x), 1, framework.Float64)
	if err := framework.Apply(context.WithoutCancel(ctx), m.matrix, product, framework.Block{Rows: len(x), Cols: 1, Float64: x}); err != nil {
		return nil, err
	}
	_, err := blocks.Total(ctx, framework.ShareOf(m.matrix), floats.Sum(product.Float64))
	return product.Float64, err
}

// build makes the graph [sign·matrix, border; borderᵀ, 0].
func (m *Model) build(ctx context.Context, sign float64, border []float64) error {
	if !(floats.Norm(border, 1) <= math.MaxFloat64) {
		return fmt.Errorf("a linear term is %w", framework.ErrNotFinite)
	}
	access, ok := m.matrix.(framework.RowAccess)
	if !ok {
		m.graph = bordered{m.matrix, sign, border}
		return nil
	}
	graph, err := borderedRows(access.Rows(), sign, border)
	if err != nil {
		return err
	}
	w, err := weigh(ctx, graph)
	m.graph, m.slack = graph, 4*w.sumError
	return err
}

// Dim returns the number of variables.
func (m *Model) Dim() int { return m.matrix.Dim() }

// ModelResult is a solution of a [Model], in the model's own units.
type ModelResult struct {
	Values []int8 // 0 or 1 for a QUBO, ±1 for Ising
	Value  float64
	// Bound is certified: no solution is better.
	Bound float64
	// SDPValue is the value of a feasible X, and MeanRoundedValue the mean over the roundings.
	SDPValue, MeanRoundedValue float64
	// Cut is the result for the equivalent graph. Its Gap is in the model's units already:
	// |SDPValue − Bound| / max(|Bound|, 1% of the graph's absolute weight).
	Cut *Result
}

// Solve is [Solve] for a model.
func (m *Model) Solve(ctx context.Context, options Options) (*ModelResult, error) {
	cut, failure := solve(ctx, m.graph, options, units{zero: -m.offset / m.perCut, perCut: m.perCut})
	if cut == nil {
		return nil, failure
	}
	r := &ModelResult{Values: make([]int8, m.Dim()), Bound: m.bound(cut.UpperBound), MeanRoundedValue: m.offset + m.perCut*cut.MeanRoundedCut, Cut: cut}
	for i := range r.Values {
		if r.Values[i] = cut.Sides[i] ^ cut.Sides[m.Dim()]; m.fields != nil {
			r.Values[i] = 1 - 2*r.Values[i]
		}
	}
	r.SDPValue = m.offset + m.perCut*cut.SDPValue
	if failure == nil {
		r.Value, failure = m.Evaluate(ctx, r.Values)
	}
	if failure != nil {
		r.Value, cut.Reason = m.offset+m.perCut*cut.Cut, framework.Failed
	}
	return r, failure
}

func (m *Model) bound(cut float64) float64 {
	return m.offset + m.perCut*cut + math.Copysign(m.slack, m.perCut)
}

// Evaluate returns the objective at the given values, from the model's own matrix.
func (m *Model) Evaluate(ctx context.Context, values []int8) (float64, error) {
	if len(values) != m.Dim() {
		return 0, fmt.Errorf("%d values for %d variables", len(values), m.Dim())
	}
	x, other := make([]float64, len(values)), int8(0)
	if m.fields != nil {
		other = -1
	}
	for i, value := range values {
		if x[i] = float64(value); value != 1 && value != other {
			return 0, fmt.Errorf("variable %d is %d, and must be %d or 1", i, value, other)
		}
	}
	product, err := m.times(ctx, x)
	switch {
	case err != nil:
		return 0, err
	case m.fields == nil:
		return floats.Dot(x, product), nil
	}
	return floats.Dot(x, product)/2 + floats.Dot(x, m.fields), nil
}

// Verify is [Verify] for the Certificate of a model's result. The bound is in the model's units.
func (m *Model) Verify(ctx context.Context, certificate []float64, method Method) (Proof, error) {
	proof, err := Verify(ctx, m.graph, certificate, method)
	if err != nil {
		return Proof{}, err
	}
	proof.Bound, proof.Rounding = m.bound(proof.Bound), math.Abs(m.perCut)*proof.Rounding+m.slack
	return proof, nil
}

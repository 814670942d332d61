package maxcut

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/elite"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// Model is a QUBO or Ising problem. It is solved as the Max-Cut of a graph with one
// more vertex, the last, which carries the linear terms and marks the side of spin +1.
type Model struct {
	matrix framework.Operator // J or Q
	fields []float64          // nil for a QUBO
	graph  framework.Operator
	// The objective is offset + perCut·cut, to within the slack, which covers the rounding of the offset and the graph.
	offset, perCut, slack float64
	// constant is added to that. It is kept apart, so that nothing is rounded in adding it.
	constant float64
	// inexact says that the graph was rounded, so that its best cut need not be the best solution.
	inexact bool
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
	if err := m.checkMatrix(); err != nil {
		return nil, err
	}
	if fields != nil && len(fields) != m.Dim() {
		return nil, fmt.Errorf("%d fields for %d spins", len(fields), m.Dim())
	}
	m.fields = make([]float64, m.Dim())
	copy(m.fields, fields)
	if err := m.build(1, m.fields); err != nil {
		return nil, err
	}
	// The empty cut has all spins +1.
	energy, err := m.value(ctx, slices.Repeat([]float64{1}, m.Dim()))
	m.offset = energy.high
	m.slack = energy.high - energy.low
	return m, err
}

// QUBO returns the problem of optimizing xᵀQx over x in {0, 1}ⁿ, for a symmetric Q.
func QUBO(ctx context.Context, q framework.Operator, sense Sense) (*Model, error) {
	m := &Model{matrix: q, perCut: -1}
	if sense == Maximize {
		m.perCut = 1
	}
	// With x = (1 − s)/2, 4·xᵀQx = 1ᵀQ1 − 2·sᵀQ1 + sᵀQs.
	if err := m.checkMatrix(); err != nil {
		return nil, err
	}
	border, err := m.rowSums(ctx)
	if err != nil {
		return nil, err
	}
	floats.Scale(m.perCut, border)
	return m, m.build(-m.perCut, border)
}

func (m *Model) checkMatrix() error {
	if m.matrix == nil || m.matrix.Dim() < 0 || !blocks.Whole(m.matrix) {
		return errors.New("a model needs a matrix that one process holds whole")
	}
	access, shown := m.matrix.(framework.RowAccess)
	if shown && !(floats.Norm(access.Rows().Value, 1) <= 2*reduce.MostWeight) {
		return framework.Refusal("the coefficients add up to more than 1e305: scale them down")
	}
	return nil
}

// rowSums returns Q·1, and adds what it rounds away to the slack.
func (m *Model) rowSums(ctx context.Context) ([]float64, error) {
	access, shown := m.matrix.(framework.RowAccess)
	if !shown {
		return m.times(ctx, slices.Repeat([]float64{1}, m.Dim()))
	}
	rows, sums := access.Rows(), make([]float64, m.Dim())
	var sum exact.Sum
	for i := range sums {
		sum.Reset()
		for _, value := range rows.Value[rows.Start[i]:rows.Start[i+1]] {
			sum.Add(value)
		}
		sums[i] = sum.Rounded()
		sum.Add(-sums[i])
		for _, lost := range sum.Parts() {
			m.slack = exact.AddUp(m.slack, math.Abs(lost))
		}
	}
	m.inexact = m.slack > 0
	return sums, nil
}

func (m *Model) times(ctx context.Context, x []float64) ([]float64, error) {
	product := framework.NewBlock(len(x), 1, framework.Float64)
	vector := framework.Block{Rows: len(x), Cols: 1, Float64: x}
	if err := framework.Apply(context.WithoutCancel(ctx), m.matrix, product, vector); err != nil {
		return nil, err
	}
	_, err := blocks.Total(ctx, framework.ShareOf(m.matrix), floats.Sum(product.Float64))
	return product.Float64, err
}

// build makes the graph [sign·matrix, border; borderᵀ, 0].
func (m *Model) build(sign float64, border []float64) error {
	if !(floats.Norm(border, 1) <= 2*reduce.MostWeight) {
		return fmt.Errorf("a linear term is too large or %w", framework.ErrNotFinite)
	}
	access, ok := m.matrix.(framework.RowAccess)
	if !ok {
		m.graph = bordered{m.matrix, sign, border}
		return nil
	}
	graph, err := borderedRows(access.Rows(), sign, border)
	m.graph = graph
	return err
}

// Plus returns the model with a constant added to its objective, and so to all its values and bounds.
func (m *Model) Plus(constant float64) (*Model, error) {
	shifted := *m
	shifted.constant += constant
	if !(math.Abs(shifted.constant) <= reduce.MostWeight) {
		return nil, framework.Refusal(fmt.Sprintf("the constant is %v, and may be up to 1e305 in size", constant))
	}
	return &shifted, nil
}

// Dim returns the number of variables.
func (m *Model) Dim() int { return m.matrix.Dim() }

// ModelResult is a solution of a [Model], in the model's own units.
type ModelResult struct {
	Values []int8 // 0 or 1 for a QUBO, ±1 for Ising
	Value  float64
	// Bound is certified: no solution is better.
	Bound float64
	// BestBound is the tightest that was certified by any means, and OptimalityGap is
	// |BestBound − Value| / max(|BestBound|, |Value|).
	BestBound, OptimalityGap float64
	// SDPValue is the value of a feasible X, and MeanRoundedValue the mean over the roundings.
	SDPValue, MeanRoundedValue float64
	// Solutions is as in [Result], in the model's own terms.
	Solutions []Solution
	// Cut is the result for the equivalent graph. Its Gap is in the model's units already:
	// |SDPValue − Bound| / max(|Bound|, 1% of the graph's absolute weight).
	Cut *Result
}

// Evidence returns what [Model.Check] takes.
func (r *ModelResult) Evidence() Evidence {
	evidence := r.Cut.Evidence()
	evidence.Solution = r.Values
	return evidence
}

// Solve is [Solve] for a model.
func (m *Model) Solve(ctx context.Context, options Options) (*ModelResult, error) {
	if options.Initial != nil {
		if _, err := m.Evaluate(ctx, options.Initial); err != nil {
			return nil, fmt.Errorf("the initial solution: %w", err)
		}
		options.Initial = m.sidesOf(options.Initial)
	}
	cut, failure := solve(ctx, m.graph, options, m.objective())
	if cut == nil {
		return nil, failure
	}
	r := &ModelResult{
		Values:           m.valuesOf(cut.Sides),
		Bound:            m.bound(cut.UpperBound),
		BestBound:        m.bound(cut.BestBound),
		MeanRoundedValue: m.constant + m.offset + m.perCut*cut.MeanRoundedCut,
		Cut:              cut,
	}
	if failure == nil {
		failure = m.evaluateAll(ctx, r, options.Initial)
	}
	if failure != nil {
		r.Value = m.constant + m.offset + m.perCut*cut.Cut
		cut.Reason = framework.Failed
	}
	// The solution is itself a feasible X.
	r.SDPValue = m.shifted(cut.SDPValue, -m.perCut)
	if m.isBetter(r.Value, r.SDPValue) {
		r.SDPValue = r.Value
	}
	if m.isBetter(r.Value, r.BestBound) {
		return nil, contradiction(r.BestBound, r.Value)
	}
	r.OptimalityGap = optimalityGap(r.Value, r.BestBound)
	return r, failure
}

func (m *Model) objective() objective {
	o := objective{zero: -(m.constant + m.offset) / m.perCut, perCut: m.perCut}
	if m.inexact {
		o.slack = m.slack / math.Abs(m.perCut)
		o.lightest = math.Inf(1)
		for _, value := range m.matrix.(framework.RowAccess).Rows().Value {
			if value != 0 {
				o.lightest = min(o.lightest, math.Abs(value))
			}
		}
	}
	return o
}

// evaluateAll values the solutions by the model's own matrix. Where the graph was rounded, that can change their order,
// or show that the initial cut, which may be nil, was better.
func (m *Model) evaluateAll(ctx context.Context, r *ModelResult, initial []int8) error {
	cuts := [][]int8{r.Cut.Sides}
	for _, other := range r.Cut.Solutions[min(1, len(r.Cut.Solutions)):] {
		cuts = append(cuts, other.Values)
	}
	count := len(cuts)
	if m.inexact && initial != nil && !slices.ContainsFunc(cuts, func(cut []int8) bool { return elite.Same(cut, initial) }) {
		cuts = append(cuts, initial)
	}
	solutions := make([]Solution, len(cuts))
	for i, cut := range cuts {
		value, err := m.Evaluate(ctx, m.valuesOf(cut))
		if err != nil {
			return err
		}
		solutions[i] = Solution{m.valuesOf(cut), value}
	}
	slices.SortStableFunc(solutions, func(a, b Solution) int { return cmp.Compare(b.Value*m.perCut, a.Value*m.perCut) })
	r.Values, r.Value = solutions[0].Values, solutions[0].Value
	if r.Cut.Solutions != nil {
		r.Solutions = solutions[:count]
	}
	return nil
}

// valuesOf reads the variables off a cut. Those on the side of the last vertex are 0, or +1.
func (m *Model) valuesOf(sides []int8) []int8 {
	values := make([]int8, m.Dim())
	for i := range values {
		values[i] = sides[i] ^ sides[m.Dim()]
		if m.fields != nil {
			values[i] = 1 - 2*values[i]
		}
	}
	return values
}

// sidesOf is the inverse of valuesOf.
func (m *Model) sidesOf(values []int8) []int8 {
	sides := make([]int8, len(values)+1)
	for i, value := range values {
		sides[i] = value
		if m.fields != nil {
			sides[i] = (1 - value) / 2
		}
	}
	return sides
}

func (m *Model) isBetter(a, b float64) bool {
	if m.perCut > 0 {
		return a > b
	}
	return a < b
}

// bound turns a bound on the cuts into one on the objective.
func (m *Model) bound(cut float64) float64 { return m.shifted(cut, m.perCut) }

// shifted returns the objective of a cut weight, with every rounding error taken in the direction of the sign.
func (m *Model) shifted(cut, sign float64) float64 {
	var sum exact.Sum
	sum.Add(m.constant)
	sum.Add(m.offset)
	sum.Add(m.perCut * cut)
	sum.Add(math.Copysign(m.slack, sign))
	if sign > 0 {
		return sum.Up()
	}
	return sum.Down()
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
		x[i] = float64(value)
		if value != 1 && value != other {
			return 0, fmt.Errorf("variable %d is %d, and must be %d or 1", i, value, other)
		}
	}
	value, err := m.value(ctx, x)
	return value.nearest, err
}

// enclosure is a number, and two that its exact value lies between.
type enclosure struct{ low, nearest, high float64 }

// value returns the objective. It is right to its last digit if the matrix shows its entries. Those of x are 0 or ±1.
func (m *Model) value(ctx context.Context, x []float64) (enclosure, error) {
	// For an Ising problem the sum is twice the energy.
	var sum exact.Sum
	if access, shown := m.matrix.(framework.RowAccess); shown {
		rows := access.Rows()
		for i := range x {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				sum.Add(x[i] * rows.Value[e] * x[rows.Column[e]])
			}
		}
	} else {
		product, err := m.times(ctx, x)
		if err != nil {
			return enclosure{}, err
		}
		for i := range x {
			sum.Add(x[i] * product[i])
		}
	}
	share := 1.0
	if m.fields != nil {
		share = 0.5
	}
	sum.Add(m.constant / share)
	for i, field := range m.fields {
		sum.Add(2 * field * x[i])
	}
	return enclosure{exact.ScaleDown(sum.Down(), share), sum.Rounded() * share, exact.ScaleUp(sum.Up(), share)}, nil
}

// Verify is [Verify] for the Certificate of a model's result. The bound is in the model's units.
func (m *Model) Verify(ctx context.Context, certificate []float64, method Method) (Proof, error) {
	proof, err := Verify(ctx, m.graph, certificate, method)
	if err != nil {
		return Proof{}, err
	}
	return m.inOwnUnits(proof), nil
}

func (m *Model) inOwnUnits(proof Proof) Proof {
	proof.Bound = m.bound(proof.Bound)
	proof.Rounding = math.Abs(m.perCut)*proof.Rounding + m.slack
	return proof
}

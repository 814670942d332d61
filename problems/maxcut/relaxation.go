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
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/examine"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/operators"
)

// Relaxation returns the Goemans–Williamson program of a graph, for use with
// [framework.Solve]: minimize Tr[A·X] subject to diag X = 1. A value v of that
// objective stands for the cut weight (1ᵀA1 − v)/4. Most callers want [Solve].
func Relaxation(ctx context.Context, adjacency framework.Operator) (framework.DiagonalProblem, error) {
	r, err := newRelaxation(ctx, adjacency)
	if err != nil {
		return nil, err
	}
	return r, nil
}

type relaxation struct {
	cost    framework.Operator
	share   framework.Share
	ones    []float64
	negated operators.Diagonal // −λ
	scaled  *operators.CSR     // kept between certificates; see scaledCost
	total   float64            // 1ᵀA1
	// Sums over the matrix have at most this many terms in a row and then over the rows, whose sizes add up to about this.
	terms, absolute float64
	tied            tiedGroups
	// The gap at a dual value v is relative to max(|origin − v|, leastScale).
	origin, leastScale float64
}

func newRelaxation(ctx context.Context, adjacency framework.Operator) (*relaxation, error) {
	if adjacency == nil || adjacency.Dim() < 0 || framework.ShareOf(adjacency).Total < 1 {
		return nil, errors.New("the relaxation needs a matrix of at least one row")
	}
	n := adjacency.Dim()
	r := &relaxation{cost: adjacency, share: framework.ShareOf(adjacency), ones: memory.Make[float64](n), negated: memory.Make[float64](n)}
	floats.AddConst(1, r.ones)
	measure := r.addUp
	if sparse.Parts(adjacency) == nil {
		measure = r.examine
	}
	absolute, err := measure(ctx)
	if err != nil {
		return nil, err
	}
	// One percent of the absolute edge weight, which is absolute/2, in units of 4·cut.
	r.origin, r.leastScale = r.total, 0.02*absolute
	return r, nil
}

// addUp finds 1ᵀA1 and Σ|Aᵢⱼ|.
func (r *relaxation) addUp(ctx context.Context) (absolute float64, err error) {
	sums, longest := make([]float64, 2), make([]float64, 1)
	for _, rows := range sparse.Parts(r.cost) {
		longestInPart := 0
		for i := range r.Len() {
			sum, size := 0.0, 0.0
			for _, value := range rows.Value[rows.Start[i]:rows.Start[i+1]] {
				sum += value
				size += math.Abs(value)
			}
			sums[0] += sum
			sums[1] += size
			longestInPart = max(longestInPart, rows.Start[i+1]-rows.Start[i])
		}
		longest[0] += float64(longestInPart)
	}
	err = cmp.Or(r.share.Sum(ctx, sums), r.share.Max(ctx, longest))
	r.total, r.absolute = sums[0], sums[1]
	r.terms = float64(r.share.Total) + longest[0]
	return r.absolute, err
}

// examine finds 1ᵀA1 and a lower estimate of Σ|Aᵢⱼ| for an operator that hides its entries, once that has passed as symmetric.
func (r *relaxation) examine(ctx context.Context) (absolute float64, err error) {
	findings, err := examine.Require(ctx, r.cost, 4)
	if err != nil {
		return 0, err
	}
	r.terms = 2 * float64(r.share.Total)
	rowSums := framework.NewBlock(r.Len(), 1, framework.Float64)
	if err := framework.Apply(ctx, r.cost, rowSums, framework.Block{Rows: r.Len(), Cols: 1, Float64: r.ones}); err != nil {
		return 0, err
	}
	if r.total, err = blocks.Total(ctx, r.share, floats.Sum(rowSums.Float64)); err != nil {
		return 0, err
	}
	absolute, err = blocks.Total(ctx, r.share, floats.Norm(rowSums.Float64, 1))
	// The row sums may cancel, and the rounding errors do not.
	r.absolute = max(absolute, math.Sqrt(float64(r.share.Total))*findings.Norm)
	return absolute, err
}

func (r *relaxation) ConstrainsDiagonal()      {}
func (r *relaxation) Len() int                 { return len(r.ones) }
func (r *relaxation) Cost() framework.Operator { return r.cost }
func (r *relaxation) Targets() []float64       { return r.ones }

func (r *relaxation) Density(beta float64) framework.Function { return framework.Exp{Rate: -beta} }

func (r *relaxation) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	if err := framework.CheckBlocks(r.negated, left, right); err != nil {
		return err
	}
	blocks.RowDots(ctx, out, left, right)
	return nil
}

func (r *relaxation) Hamiltonian(multipliers []float64) (framework.Operator, error) {
	if len(multipliers) != r.Len() {
		return nil, fmt.Errorf("%d multipliers for %d vertices", len(multipliers), r.Len())
	}
	floats.ScaleTo(r.negated, -1, multipliers)
	return operators.NewSum(r.cost, r.negated)
}

func (r *relaxation) gap(primal, dual float64) float64 {
	if math.IsInf(dual, -1) {
		return math.Inf(1)
	}
	if primal <= dual {
		return 0
	}
	return (primal - dual) / max(math.Abs(r.origin-dual), r.leastScale)
}

// dualFor returns a dual value that is enough for the given gap.
func (r *relaxation) dualFor(primal, gap float64) float64 {
	return primal - gap*max(r.origin-primal, r.leastScale)
}

func (r *relaxation) Assess(ctx context.Context, state *framework.State, goal framework.Goal) error {
	bounds := &state.Bounds
	if math.IsInf(bounds.Primal, 1) {
		bounds.Primal = r.total + r.summationError(r.absolute) // X = 11ᵀ, the empty cut
		if err := r.dominanceBound(context.WithoutCancel(ctx), bounds); err != nil {
			return err
		}
	}
	if state.Factor.Cols == 0 {
		state.Factor = framework.Borrow(ctx, r.Len(), 16, framework.FastestPrecision(r.cost))
		blocks.Gaussian(ctx, state.Factor, framework.Draw{Seed: goal.Seed, Index: draws.ForStart + 1, FirstRow: r.share.First})
	}
	rowValues, err := r.rowValues(context.WithoutCancel(ctx), state.Factor)
	if err != nil {
		return err
	}
	primal, err := r.primalValue(context.WithoutCancel(ctx), state.Factor, rowValues)
	if err != nil {
		return err
	}
	bounds.Primal = min(bounds.Primal, primal)
	if bounds.Outlook = r.gap(bounds.Primal, bounds.Dual); bounds.Outlook > goal.Gap {
		if state.Multipliers != nil {
			copy(rowValues, state.Multipliers)
		}
		// With a factor of n columns, dense algebra is affordable.
		dense := state.Multipliers != nil && state.Factor.Cols == r.share.Total
		if !dense || !r.certifyByCholesky(ctx, bounds, rowValues) {
			err = r.certify(ctx, bounds, rowValues, goal)
		}
	}
	bounds.Gap = r.gap(bounds.Primal, bounds.Dual)
	return err
}

// primalValue returns at least Tr[A·X] for a feasible X in which tied vertices coincide, from the factor's row values.
func (r *relaxation) primalValue(ctx context.Context, factor framework.Block, rowValues []float64) (value float64, err error) {
	if r.tied != nil {
		rowValues, err = r.rowValues(ctx, r.tied.joined(factor))
		if err != nil {
			return 0, err
		}
	}
	value, err = blocks.Total(ctx, r.share, floats.Sum(rowValues))
	return value + r.summationError(r.absolute) + 0x1p-51*float64(factor.Cols)*r.absolute, err
}

// rowValues returns diag(A·X) in float64, for the feasible X = V·Vᵀ whose V is the
// factor with unit rows.
func (r *relaxation) rowValues(ctx context.Context, factor framework.Block) ([]float64, error) {
	n := r.Len()
	scale, part, values := memory.Make[float64](n), memory.Make[float64](n), memory.Make[float64](n)
	blocks.RowDots(ctx, scale, factor, factor)
	if slices.Contains(scale, 0) {
		blocks.Normalize(ctx, factor)
		blocks.RowDots(ctx, scale, factor, factor)
	}
	for i, square := range scale {
		scale[i] = 1 / math.Sqrt(square)
	}
	const panelWidth = 8
	for first := 0; first < factor.Cols; first += panelWidth {
		panel := framework.Borrow(ctx, n, min(panelWidth, factor.Cols-first), framework.Float64)
		product := blocks.Like(ctx, panel)
		blocks.CopyColumns(ctx, panel, factor, first, scale)
		if err := framework.Apply(ctx, r.cost, product, panel); err != nil {
			return nil, err
		}
		blocks.RowDots(ctx, part, panel, product)
		floats.Add(values, part)
		framework.Release(ctx, panel, product)
	}
	return values, nil
}

// Package relax is the relaxation of Goemans and Williamson (1995) as a [framework.Problem]:
//
//	minimize Tr[A·X] subject to diag X = 1 and X ⪰ 0.
//
// A value v of that objective stands for the cut weight (1ᵀA1 − v)/4. Both of its bounds allow for rounding errors.
package relax

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/examine"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/semidefinite"
)

// Problem is the relaxation of one graph.
type Problem struct {
	Total float64 // 1ᵀA1
	// Absolute is Σ|Aᵢⱼ|, or what stands in for that in rounding errors if the entries are hidden.
	Absolute float64
	// The gap at a dual value v is relative to max(|Origin − v|, LeastScale).
	Origin, LeastScale float64
	// Tied vertices get one vector before an X is valued.
	Tied reduce.TiedGroups
	// EarlierChecks counts those of other relaxations in the same run, which have used up their shares of the [FailureProbability].
	EarlierChecks int

	cost    framework.Operator
	share   framework.Share
	ones    []float64
	negated operators.Diagonal // −λ
	slack   semidefinite.Slack
	terms   float64 // the most in a sum along a row and then over the rows
}

// New measures a symmetric adjacency matrix. One that hides its entries is tested for symmetry.
func New(ctx context.Context, adjacency framework.Operator) (*Problem, error) {
	if adjacency == nil || adjacency.Dim() < 0 || framework.ShareOf(adjacency).Total < 1 {
		return nil, errors.New("the relaxation needs a matrix of at least one row")
	}
	n := adjacency.Dim()
	p := &Problem{
		cost:    adjacency,
		share:   framework.ShareOf(adjacency),
		ones:    memory.Make[float64](n),
		negated: memory.Make[float64](n),
		slack:   semidefinite.Slack{Cost: adjacency},
	}
	floats.AddConst(1, p.ones)
	measure := p.measureEntries
	if sparse.Parts(adjacency) == nil {
		measure = p.measureProducts
	}
	absolute, err := measure(ctx)
	if err != nil {
		return nil, err
	}
	p.Origin = p.Total
	// This is 1% of the absolute edge weight, which is absolute/2, in units of 4·cut.
	p.LeastScale = 0.02 * absolute
	return p, nil
}

// measureEntries finds 1ᵀA1, and returns Σ|Aᵢⱼ|.
func (p *Problem) measureEntries(ctx context.Context) (float64, error) {
	total, absolute, longest := 0.0, 0.0, 0
	for _, rows := range sparse.Parts(p.cost) {
		longestInPart := 0
		for i := range p.Len() {
			sum, size := 0.0, 0.0
			for _, value := range rows.Value[rows.Start[i]:rows.Start[i+1]] {
				sum += value
				size += math.Abs(value)
			}
			total += sum
			absolute += size
			longestInPart = max(longestInPart, rows.Start[i+1]-rows.Start[i])
		}
		longest += longestInPart
	}
	sums, maxima := []float64{total, absolute}, []float64{float64(longest)}
	err := cmp.Or(p.share.Sum(ctx, sums), p.share.Max(ctx, maxima))
	p.Total, p.Absolute = sums[0], sums[1]
	p.terms = float64(p.share.Total) + maxima[0]
	return p.Absolute, err
}

// measureProducts finds 1ᵀA1, and returns a lower estimate of Σ|Aᵢⱼ|.
func (p *Problem) measureProducts(ctx context.Context) (float64, error) {
	findings, err := examine.Require(ctx, p.cost, 4)
	if err != nil {
		return 0, err
	}
	p.terms = 2 * float64(p.share.Total)
	ones := framework.Block{Rows: p.Len(), Cols: 1, Float64: p.ones}
	rowSums := framework.NewBlock(p.Len(), 1, framework.Float64)
	if err := framework.Apply(ctx, p.cost, rowSums, ones); err != nil {
		return 0, err
	}
	p.Total, err = blocks.Total(ctx, p.share, floats.Sum(rowSums.Float64))
	if err != nil {
		return 0, err
	}
	absolute, err := blocks.Total(ctx, p.share, floats.Norm(rowSums.Float64, 1))
	// The row sums may cancel, and the rounding errors do not.
	p.Absolute = max(absolute, math.Sqrt(float64(p.share.Total))*findings.Norm)
	return absolute, err
}

// SummationError bounds the rounding error of a sum over the matrix or the multipliers, whose terms have the given absolute sum.
func (p *Problem) SummationError(absolute float64) float64 {
	return 0x1p-52 * (p.terms + 8) * absolute
}

// CutAtMost returns the cut weight that a dual value stands for, rounded up.
func (p *Problem) CutAtMost(dual float64) float64 {
	total := exact.AddUp(p.Total, p.SummationError(p.Absolute))
	return exact.ScaleUp(exact.AddUp(total, -dual), 0.25)
}

// ConstrainsDiagonal implements [framework.DiagonalProblem].
func (p *Problem) ConstrainsDiagonal() {}

// Len implements [framework.Problem].
func (p *Problem) Len() int { return len(p.ones) }

// Cost implements [framework.Problem].
func (p *Problem) Cost() framework.Operator { return p.cost }

// Targets implements [framework.Problem].
func (p *Problem) Targets() []float64 { return p.ones }

// Density implements [framework.Problem].
func (p *Problem) Density(beta float64) framework.Function { return framework.Exp{Rate: -beta} }

// Measure implements [framework.Problem].
func (p *Problem) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	if err := framework.CheckBlocks(p.negated, left, right); err != nil {
		return err
	}
	blocks.RowDots(ctx, out, left, right)
	return nil
}

// Hamiltonian implements [framework.Problem].
func (p *Problem) Hamiltonian(multipliers []float64) (framework.Operator, error) {
	if len(multipliers) != p.Len() {
		return nil, fmt.Errorf("%d multipliers for %d vertices", len(multipliers), p.Len())
	}
	floats.ScaleTo(p.negated, -1, multipliers)
	return operators.NewSum(p.cost, p.negated)
}

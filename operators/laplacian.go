package operators

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// Laplacian is the normalized Laplacian I − D^(-1/2)·A·D^(-1/2) of a graph, whose
// spectrum lies in [0, 2]. A vertex without edges has the eigenvalue 1.
type Laplacian struct {
	normalized framework.Operator // D^(-1/2)·A·D^(-1/2)
}

// NewLaplacian takes an adjacency matrix without negative entries. D holds the degrees,
// each raised by regularization times their mean; 0 gives the usual Laplacian.
func NewLaplacian(ctx context.Context, adjacency framework.Operator, regularization float64) (*Laplacian, error) {
	if adjacency == nil || adjacency.Dim() < 0 {
		return nil, errors.New("an adjacency matrix is needed")
	}
	if !(regularization >= 0 && regularization <= math.MaxFloat64) {
		const text = "the regularization is %v, and must be finite and not negative"
		return nil, framework.Refusal(fmt.Sprintf(text, regularization))
	}
	degrees, err := rowSums(ctx, adjacency)
	if err != nil {
		return nil, err
	}
	share := framework.ShareOf(adjacency)
	volume, err := share.Add(ctx, floats.Sum(degrees))
	if err != nil {
		return nil, err
	}
	if !(volume <= 1e300) {
		return nil, framework.Refusal("the weights add up to more than 1e300: scale them down")
	}
	scale := degrees // overwritten by D^(-1/2)
	for i, degree := range degrees {
		if degree > 0 {
			scale[i] = 1 / math.Sqrt(degree+regularization*volume/float64(share.Total))
		}
	}
	switch adjacency := adjacency.(type) {
	case framework.RowAccess:
		rows := adjacency.Rows()
		rows.Value = sparse.ScaledValues(ctx, nil, rows, scale)
		return &Laplacian{wrapRows(rows)}, nil
	case sparse.Parted:
		normalized, err := adjacency.Scaled(ctx, scale)
		return &Laplacian{normalized}, err
	}
	return &Laplacian{lanczos.Scaled{Operator: adjacency, Scale: scale}}, nil
}

// rowSums returns the degrees, and refuses a negative weight as far as it can see one.
func rowSums(ctx context.Context, adjacency framework.Operator) ([]float64, error) {
	if access, ok := adjacency.(framework.RowAccess); ok {
		if err := refuseNegativeWeights(access.Rows()); err != nil {
			return nil, err
		}
	}
	ones := framework.NewBlock(adjacency.Dim(), 1, framework.Float64)
	sums := framework.NewBlock(adjacency.Dim(), 1, framework.Float64)
	floats.AddConst(1, ones.Float64)
	// Results count the products with the Laplacian, so this one, which builds it, is not counted.
	if err := adjacency.Apply(context.WithoutCancel(ctx), sums, ones); err != nil {
		return nil, err
	}
	for i, sum := range sums.Float64 {
		if sum < 0 {
			return nil, framework.Refusal(fmt.Sprintf("row %d adds up to %v, so the graph has a negative weight", i, sum))
		}
	}
	return sums.Float64, nil
}

func refuseNegativeWeights(rows framework.SparseRows) error {
	for i := range len(rows.Start) - 1 {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if rows.Value[e] < 0 {
				const text = "the edge between rows %d and %d has the negative weight %v"
				return framework.Refusal(fmt.Sprintf(text, i, rows.Column[e], rows.Value[e]))
			}
		}
	}
	return nil
}

// Dim implements [framework.Operator].
func (l *Laplacian) Dim() int { return l.normalized.Dim() }

// Share implements [framework.Distributed].
func (l *Laplacian) Share() framework.Share { return framework.ShareOf(l.normalized) }

// AcceptsFloat32 implements [framework.SinglePrecision].
func (l *Laplacian) AcceptsFloat32() bool {
	return framework.FastestPrecision(l.normalized) == framework.Float32
}

// Pattern returns rows with the places of the graph's edges, or none if the graph hides them.
func (l *Laplacian) Pattern() framework.SparseRows { return sparse.Pattern(l.normalized) }

// Spectrum implements [framework.KnownSpectrum].
func (l *Laplacian) Spectrum() framework.Interval { return framework.Interval{Low: 0, High: 2} }

// Apply implements [framework.Operator].
func (l *Laplacian) Apply(ctx context.Context, dst, src framework.Block) error {
	_, err := l.Step(ctx, framework.Step{Dst: dst, Src: src, Scale: 1})
	return err
}

// Step implements [framework.Stepper].
func (l *Laplacian) Step(ctx context.Context, step framework.Step) (float64, error) {
	if err := checkStep(l, &step); err != nil {
		return 0, err
	}
	// Scale·(I − N + diagonal) is −Scale·(N − diagonal) + Scale·I, a step of the normalized adjacency N.
	if step.Diagonal != nil {
		step.Diagonal = floats.ScaleTo(make([]float64, l.Dim()), -1, step.Diagonal)
	}
	step.Shift += step.Scale
	step.Scale = -step.Scale
	return blocks.LocalStep(ctx, l.normalized, step)
}

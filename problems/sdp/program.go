package sdp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/examine"
	"github.com/entrosdp/entrosdp/operators"
)

// program is a problem in the form that optimizers see: a minimization, with inequalities of the form ≤, and scaled.
// With D = diag(stretch), its cost is D·C·D·costScale, its constraint k is D·Aₖ·D·scales[k], and the given X is
// unit·D·X·D.
type program struct {
	problem *Problem // as given
	seed    uint64

	n         int
	cost      mixture
	slack     mixture // C − λ·A
	costPart  []float64
	sparse    *family
	hidden    []hiddenPart // of the constraints
	targets   []float64
	structure framework.Structure
	binary    bool

	costScale, unit float64
	givenTrace      float64 // structure.Trace without the stretch
	scales, stretch []float64
	options         scalingOptions

	costPlaces   []place            // of costPart
	costOutline  []operators.Entry  // of the cost's operator
	costSpectrum framework.Interval // holds the eigenvalues of the scaled cost
	frame        frame

	assessor
	unsolved *assessor // of a prepared problem: what each solve starts from
}

// hiddenPart is an operator in constraint k.
type hiddenPart struct {
	k       int
	op      framework.Operator
	outline []operators.Entry
}

// mixture is a sparse matrix plus multiples of operators.
type mixture struct {
	sparse    *sparseSum
	operators []framework.Operator
	weights   []float64
}

func (m *mixture) Dim() int { return m.sparse.Dim() }

func (m *mixture) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := cmp.Or(framework.CheckBlocks(m, dst, src), m.sparse.Apply(ctx, dst, src)); err != nil {
		return err
	}
	for i, op := range m.operators {
		if m.weights[i] == 0 {
			continue
		}
		product := blocks.Like(ctx, src)
		if err := op.Apply(ctx, product, src); err != nil {
			return err
		}
		blocks.Combine(ctx, m.weights[i], product, 1, dst)
		framework.Release(ctx, product)
	}
	return nil
}

// fastest returns the sparse matrix alone, with its fused step, if there is no more.
func (m *mixture) fastest() framework.Operator {
	if len(m.operators) == 0 {
		return m.sparse
	}
	return m
}

func (p *program) Len() int                       { return len(p.targets) }
func (p *program) Cost() framework.Operator       { return p.cost.fastest() }
func (p *program) Targets() []float64             { return p.targets }
func (p *program) Structure() framework.Structure { return p.structure }

func (p *program) Density(beta float64) framework.Function {
	if p.binary {
		return framework.Fermi{Beta: beta}
	}
	return framework.Exp{Rate: -beta}
}

func (p *program) Hamiltonian(multipliers []float64) (framework.Operator, error) {
	if len(multipliers) != p.Len() {
		return nil, fmt.Errorf("%d multipliers for %d constraints", len(multipliers), p.Len())
	}
	p.sparse.combine(multipliers)
	floats.Scale(-1, p.sparse.values)
	p.slack.sparse.load(p.costPart, p.sparse.values)
	for i, part := range p.hidden {
		p.slack.weights[i] = -multipliers[part.k] * p.scales[part.k]
	}
	return p.slack.fastest(), nil
}

// hides reports whether constraint k has an operator.
func (p *program) hides(k int) bool {
	_, found := slices.BinarySearchFunc(p.hidden, k, func(part hiddenPart, k int) int { return part.k - k })
	return found
}

// EachEntry visits the upper half of constraint k, unless that has a hidden part. Optimizers that find it work faster.
func (p *program) EachEntry(k int, visit func(row, column int32, value float64)) bool {
	if p.hides(k) {
		return false
	}
	for _, t := range p.sparse.of(k) {
		visit(p.sparse.places[t.place].row, p.sparse.places[t.place].column, t.value)
	}
	return true
}

func (p *program) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	if err := framework.CheckBlocks(&p.slack, left, right); err != nil {
		return err
	}
	p.sparse.measure(ctx, out, left, right)
	for _, part := range p.hidden {
		value, err := quadraticForm(ctx, part.op, left, right)
		if err != nil {
			return err
		}
		out[part.k] += p.scales[part.k] * value
	}
	return nil
}

func quadraticForm(ctx context.Context, op framework.Operator, left, right framework.Block) (float64, error) {
	product := blocks.Like(ctx, right)
	defer framework.Release(ctx, product)
	if err := framework.Apply(ctx, op, product, right); err != nil {
		return 0, err
	}
	return blocks.Total(ctx, framework.ShareOf(op), blocks.Dot(ctx, left, product))
}

// admit returns an estimate of the squared Frobenius norm of an operator, once that has passed as symmetric and as keeping to the blocks.
func admit(ctx context.Context, op framework.Operator, given *Problem) (float64, error) {
	findings, err := examine.Require(ctx, op, 16)
	if err != nil || len(given.Blocks) < 2 {
		return findings.Norm * findings.Norm, err
	}
	// A block-diagonal matrix commutes with any D that is a multiple of I on each block.
	block, _ := given.blockOfRows() // checked already
	x, product, d := framework.NewBlock(op.Dim(), 2, framework.Float64), framework.NewBlock(op.Dim(), 2, framework.Float64), make([]float64, op.Dim())
	blocks.Gaussian(ctx, x, framework.Draw{Index: draws.ForStart + 1})
	for i, b := range block {
		stream := blocks.NewStream(framework.Draw{Index: draws.ForStart}, int(b))
		d[i] = stream.Uniform()
		x.Set(i, 1, d[i]*x.At(i, 0))
	}
	if err := framework.Apply(ctx, op, product, x); err != nil {
		return 0, err
	}
	for i := range d {
		if math.Abs(product.At(i, 1)-d[i]*product.At(i, 0)) > examine.Tolerance*findings.Norm {
			return 0, framework.Refusal(fmt.Sprintf("row %d of the operator joins two blocks", i))
		}
	}
	return findings.Norm * findings.Norm, nil
}

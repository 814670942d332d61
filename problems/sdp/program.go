package sdp

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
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
	slack     mixture      // C − λ·A
	costPart  []float64    // the entries of the cost
	sparse    *family      // the entries of the constraints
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

// EachEntry visits the upper half of constraint k, unless that has a hidden part.
// Optimizers that find this method work faster.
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

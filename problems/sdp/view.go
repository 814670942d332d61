package sdp

import (
	"context"
	"fmt"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/optimizers"
)

// Optimizers for diag X = b or Tr X = k expect those constraints to the letter, while a program may list them in any
// order and with any factors. A view shows them in the expected form. It changes neither X nor the cost.

// view is a program whose constraint j is factors[j] times the program's constraint order[j]. All are equalities.
type view struct {
	*program
	order   []int
	factors []float64
	targets []float64
}

func (p *program) newView(order []int, factors []float64) view {
	v := view{program: p, order: order, factors: factors, targets: make([]float64, len(order))}
	for j, k := range order {
		v.targets[j] = factors[j] * p.targets[k]
	}
	return v
}

// form is a program as an optimizer sees it.
type form interface {
	Prepared
	// fromProgram returns multipliers of the program as those of the form. It keeps nil.
	fromProgram(multipliers []float64) []float64
}

func (p *program) fromProgram(multipliers []float64) []float64 { return multipliers }

// specialForm returns the program as a [framework.DiagonalProblem] or a [framework.TraceProblem] if it is one.
func (p *program) specialForm() form {
	if len(p.structure.Inequalities) > 0 || len(p.hidden) > 0 {
		return p
	}
	if trace, ok := p.asTrace(); ok {
		return trace
	}
	if diagonal, ok := p.asDiagonal(); ok {
		return diagonal
	}
	return p
}

// formFor returns the program as it is if the optimizer is known to have no use for a special form.
func (p *program) formFor(optimizer framework.Optimizer) form {
	if takesAnyConstraints(optimizer) {
		return p
	}
	return p.specialForm()
}

func takesAnyConstraints(optimizer framework.Optimizer) bool {
	switch o := optimizer.(type) {
	case optimizers.SGD, optimizers.LBFGS, optimizers.DampedNewton, optimizers.InteriorPoint, optimizers.Lagrangian:
		return true
	case framework.Chain:
		return takesAnyConstraints(o.First) && takesAnyConstraints(o.Second)
	}
	return false
}

func (v view) fromProgram(multipliers []float64) []float64 {
	shown := slices.Clone(multipliers)
	for j := range shown {
		shown[j] = multipliers[v.order[j]] / v.factors[j]
	}
	return shown
}

// toProgram is the inverse of fromProgram.
func (v view) toProgram(shown []float64) []float64 {
	multipliers := slices.Clone(shown)
	for j, lambda := range shown {
		multipliers[v.order[j]] = lambda * v.factors[j]
	}
	return multipliers
}

func (v view) Targets() []float64 { return v.targets }

func (v view) Structure() framework.Structure {
	structure := v.structure
	structure.Identity = v.fromProgram(structure.Identity)
	return structure
}

func (v view) Hamiltonian(multipliers []float64) (framework.Operator, error) {
	if len(multipliers) != v.Len() {
		return nil, fmt.Errorf("%d multipliers for %d constraints", len(multipliers), v.Len())
	}
	return v.program.Hamiltonian(v.toProgram(multipliers))
}

func (v view) EachEntry(j int, visit func(row, column int32, value float64)) bool {
	return v.program.EachEntry(v.order[j], func(row, column int32, value float64) {
		visit(row, column, v.factors[j]*value)
	})
}

func (v view) Measure(ctx context.Context, out []float64, left, right framework.Block) error {
	values := make([]float64, v.Len())
	if err := v.program.Measure(ctx, values, left, right); err != nil {
		return err
	}
	for j, k := range v.order {
		out[j] = v.factors[j] * values[k]
	}
	return nil
}

// assessAs has the program assess a state, with the given factor and multipliers of the view in place of its own.
func (v view) assessAs(
	ctx context.Context, state *framework.State, factor framework.Block, multipliers []float64, goal framework.Goal,
) error {
	inner := *state
	inner.Factor = factor
	inner.Multipliers = v.toProgram(multipliers)
	inner.Bounds.Certificate = v.toProgram(state.Bounds.Certificate)
	err := v.Assess(ctx, &inner, goal) // the program's own, which knows nothing of views
	state.Bounds = inner.Bounds
	state.Bounds.Certificate = v.fromProgram(inner.Bounds.Certificate)
	return err
}

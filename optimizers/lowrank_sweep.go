package optimizers

import (
	"context"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/sweep"
)

// sweepMover is coordinate descent on the rows, the mixing method of Wang, Chang and Kolter (2017), over-relaxed.
// Each row in turn goes to the best unit vector for its field, and then on past it by ω times that move.
// The cost must have no diagonal, so that a row's field does not depend on the row.
type sweepMover struct {
	cost   framework.Operator
	single *sweep.Plan[float32]
	double *sweep.Plan[float64]
}

// hasDiagonal reports whether a row's field would depend on the row itself.
func hasDiagonal(rows framework.SparseRows) bool {
	for i := range len(rows.Start) - 1 {
		if slices.Contains(rows.Column[rows.Start[i]:rows.Start[i+1]], int32(i)) {
			return true
		}
	}
	return false
}

func (*sweepMover) slowness() float64 { return 1 }

func (m *sweepMover) prepare(context.Context, framework.Block) error {
	m.forget()
	return nil
}

// forget tells the plans that the factor has changed since their last sweep.
func (m *sweepMover) forget() {
	if m.single != nil {
		m.single.InvalidateGhosts()
	}
	if m.double != nil {
		m.double.InvalidateGhosts()
	}
}

func (m *sweepMover) move(ctx context.Context, v framework.Block, omega float64) error {
	blocks.Count(ctx, v.Cols)
	if v.Precision() == framework.Float32 {
		relax(ctx, m.cost, &m.single, v, omega)
	} else {
		m.single = nil
		relax(ctx, m.cost, &m.double, v, omega)
	}
	return nil
}

// relax does one sweep, with a plan that it makes on first use.
func relax[T kernel.Float](
	ctx context.Context, matrix framework.Operator, plan **sweep.Plan[T], v framework.Block, omega float64,
) {
	if *plan == nil {
		*plan = sweep.NewPlan[T](matrix)
	}
	(*plan).Run(ctx, v, func(rows, fields []T, _ int) { kernel.Relax(rows, fields, v.Cols, omega) })
}

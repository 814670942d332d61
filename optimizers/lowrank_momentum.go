package optimizers

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// momentumMover is Polyak's heavy-ball descent on the spheres, from block products alone:
//
//	v ← unit(v + ω·(v − v_before) − η·(g − ⟨g, v⟩·v)/d),  g = row of C·V.
//
// With d ≥ ‖g‖ the curvature is at most 1 + λ_max(D^(-1/2)·C·D^(-1/2)), and the
// method is stable for η under 2·(1 + ω) over that.
type momentumMover struct {
	cost      framework.Operator
	seed      uint64
	rowNorms  []float64
	metric    []float64 // d, at least
	curvature float64
	before    framework.Block // V before the last move
}

func (*momentumMover) slowness() float64 { return 2 }

func (m *momentumMover) prepare(ctx context.Context, v framework.Block) (err error) {
	cost := m.cost
	share := framework.ShareOf(cost)
	if m.curvature == 0 {
		m.rowNorms, err = rowNorms(ctx, cost, m.seed)
		if err != nil {
			return err
		}
		m.metric = make([]float64, v.Rows)
	}
	framework.Release(ctx, m.before)
	m.before = blocks.Like(ctx, v)
	if err := framework.Apply(ctx, cost, m.before, v); err != nil {
		return err
	}
	blocks.RowDots(ctx, m.metric, m.before, m.before)
	blocks.Combine(ctx, 1, v, 0, m.before)
	total, err := blocks.Total(ctx, share, floats.Sum(m.rowNorms))
	if err != nil {
		return err
	}
	scale := make([]float64, v.Rows)
	least := cmp.Or(1e-3*total/float64(share.Total), 1)
	for i, square := range m.metric {
		m.metric[i] = max(math.Sqrt(square), m.rowNorms[i], least)
		scale[i] = 1 / math.Sqrt(m.metric[i])
	}
	process, err := lanczos.Start(ctx, lanczos.Scaled{Operator: cost, Scale: scale}, 1, m.seed, draws.ForSpectrum)
	if err != nil {
		return err
	}
	defer process.Close(ctx)
	if err := process.Advance(ctx, 16); err != nil {
		return err
	}
	m.curvature = 1 + max(0, process.Ritz().High)
	return nil
}

func (m *momentumMover) move(ctx context.Context, v framework.Block, omega float64) error {
	cost := m.cost
	fields := blocks.Like(ctx, v)
	defer framework.Release(ctx, fields)
	if err := framework.Apply(ctx, cost, fields, v); err != nil {
		return err
	}
	// The norm is taken only to find a product that is not finite.
	if _, err := blocks.Norm(ctx, framework.ShareOf(cost), fields); err != nil {
		return err
	}
	parallel.For(ctx, v.Rows, parallel.Grain(v.Cols), func(lo, hi int) {
		if v.Precision() == framework.Float32 {
			descend[float32](m, v, fields, omega, lo, hi)
		} else {
			descend[float64](m, v, fields, omega, lo, hi)
		}
	})
	return nil
}

// descend applies the formula of momentumMover to the rows from lo up to hi. It overwrites their fields.
func descend[T kernel.Float](m *momentumMover, v, fields framework.Block, omega float64, lo, hi int) {
	cols := v.Cols
	eta := 1.7 * (1 + omega) / m.curvature
	vs, gs, befores := blocks.Data[T](v), blocks.Data[T](fields), blocks.Data[T](m.before)
	for i := lo; i < hi; i++ {
		row, g, before := vs[i*cols:][:cols], gs[i*cols:][:cols], befores[i*cols:][:cols]
		step := eta / max(m.metric[i], math.Sqrt(kernel.Dot(g, g)))
		along := kernel.Dot(g, row)
		kernel.Combine(-omega, before, -step, g)
		length := math.Sqrt(kernel.Combine(1+omega+step*along, row, 1, g))
		copy(before, row)
		kernel.Combine(1/length, g, 0, row)
	}
}

package chebyshev

// This file estimates the moments Tr Tⱼ(H), with H scaled so that an interval around its spectrum becomes [−1, 1].
// It runs Tⱼ₊₁·Z = 2·H·Tⱼ·Z − Tⱼ₋₁·Z on a block of probes Z. As |Tⱼ| ≤ 1 there, no block is longer than Z.

import (
	"context"
	"errors"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Recurrence finds ⟨Z, Tⱼ(H)·Z⟩ for one block of probes Z, two degrees for each product:
// T₂ⱼ = 2·Tⱼ² − T₀ and T₂ⱼ₊₁ = 2·Tⱼ·Tⱼ₊₁ − T₁.
type Recurrence struct {
	op                framework.Operator
	on                framework.Interval
	current, previous framework.Block
	sums              []float64 // ⟨Z, Tⱼ(H)·Z⟩ for each degree j
}

// Start draws the probes. The interval must hold the spectrum of op. Close frees the blocks.
func Start(
	ctx context.Context, op framework.Operator, on framework.Interval,
	probe framework.Probe, draw framework.Draw, cols int,
) *Recurrence {
	r := &Recurrence{op: op, on: on}
	r.current = framework.Borrow(ctx, op.Dim(), cols, framework.FastestPrecision(op))
	r.previous = blocks.Like(ctx, r.current)
	draw.FirstRow = framework.ShareOf(op).First
	probe.Fill(ctx, r.current, draw)
	return r
}

// Close releases the blocks.
func (r *Recurrence) Close(ctx context.Context) { framework.Release(ctx, r.current, r.previous) }

// Degree returns the highest degree reached.
func (r *Recurrence) Degree() int { return len(r.sums) - 1 }

func (r *Recurrence) square(ctx context.Context) (float64, error) {
	return blocks.Total(ctx, framework.ShareOf(r.op), blocks.Dot(ctx, r.current, r.current))
}

// Extend goes on to at least the given degree.
func (r *Recurrence) Extend(ctx context.Context, degree int) error {
	if r.sums == nil {
		square, err := r.square(ctx)
		if err != nil {
			return err
		}
		r.sums = []float64{square}
	}
	for r.Degree() < degree {
		step := framework.Step{Dst: r.previous, Src: r.current, Scale: 4 / r.on.Width(), Keep: -1}
		if r.Degree() == 0 { // T₁ = H·T₀
			step.Scale /= 2
			step.Keep = 0
		}
		step.Shift = -step.Scale * (r.on.Low + r.on.High) / 2
		odd, err := blocks.Step(ctx, r.op, step)
		if err != nil {
			return err
		}
		r.current, r.previous = r.previous, r.current
		square, err := r.square(ctx)
		if err != nil {
			return err
		}
		if square > 1.01*r.sums[0] {
			return errors.New("the operator has an eigenvalue outside the interval that should hold its spectrum: " +
				"is it symmetric and linear?")
		}
		if r.Degree() > 0 {
			odd = 2*odd - r.sums[1]
		}
		r.sums = append(r.sums, odd, 2*square-r.sums[0])
	}
	return nil
}

// Moments returns what the recurrence has found.
func (r *Recurrence) Moments() Moments {
	return Moments{on: r.on, sums: r.sums, rows: framework.ShareOf(r.op).Total, Probes: r.current.Cols}
}

// Moments holds estimates of Tr Tⱼ(H). The zero value holds none.
type Moments struct {
	Probes int
	rows   int
	on     framework.Interval
	sums   []float64 // over the probes
}

// Degree returns the highest degree.
func (m Moments) Degree() int { return len(m.sums) - 1 }

// Plus pools two estimates, as far as both go.
func (m Moments) Plus(other Moments) Moments {
	if m.Probes == 0 {
		return other
	}
	sums := make([]float64, min(len(m.sums), len(other.sums)))
	for j := range sums {
		sums[j] = m.sums[j] + other.sums[j]
	}
	return Moments{Probes: m.Probes + other.Probes, on: m.on, rows: m.rows, sums: sums}
}

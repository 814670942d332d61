// Package lanczos finds the ends of a spectrum, and proves how far beyond its estimates they can lie.
//
// A block of columns is treated as one long vector, so the recurrence
//
//	βⱼ·Vⱼ₊₁ = (H − αⱼ)·Vⱼ − βⱼ₋₁·Vⱼ₋₁
//
// has scalar coefficients and needs two blocks. Nothing is reorthogonalized: the proof
// in tridiagonal.go uses only the recurrence and ‖Vⱼ‖ = 1.
//
// The recurrence is that of C. Lanczos, "An iteration method for the solution of the eigenvalue problem
// of linear differential and integral operators" (1950).
package lanczos

import (
	"context"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Process is a Lanczos recurrence under way.
type Process struct {
	Tridiagonal
	op    framework.Operator
	share framework.Share
	// The blocks are stored unscaled, with their norms beside them.
	current, previous  framework.Block
	norm, previousNorm float64
}

// Start draws a Gaussian block of the given width. Close frees it.
func Start(ctx context.Context, op framework.Operator, cols int, seed, index uint64) (*Process, error) {
	p := &Process{op: op, share: framework.ShareOf(op)}
	p.current = framework.Borrow(ctx, op.Dim(), cols, framework.Float64)
	p.previous = blocks.Like(ctx, p.current)
	blocks.Gaussian(ctx, p.current, framework.Draw{Seed: seed, Index: index, FirstRow: p.share.First})
	norm, err := blocks.Norm(ctx, p.share, p.current)
	if err != nil {
		return nil, err
	}
	p.norm = norm
	p.Tridiagonal = Tridiagonal{cols: cols, startNorm: p.norm, terms: p.share.Total}
	return p, nil
}

// Close releases the blocks. The tridiagonal matrix stays usable.
func (p *Process) Close(ctx context.Context) { framework.Release(ctx, p.current, p.previous) }

// Exhausted reports that the Krylov space is invariant, so that further steps would add nothing.
func (p *Process) Exhausted() bool { return p.norm <= 1e-14*p.radius }

// Step takes one more step.
func (p *Process) Step(ctx context.Context) error {
	step := framework.Step{Dst: p.previous, Src: p.current, Scale: 1 / p.norm}
	if p.Steps() > 0 {
		step.Keep = -p.norm / p.previousNorm
	}
	inner, err := blocks.Step(ctx, p.op, step)
	if err != nil {
		return err
	}
	alpha := inner / p.norm
	square, err := blocks.Total(ctx, p.share, blocks.Combine(ctx, -alpha/p.norm, p.current, 1, p.previous))
	if err != nil {
		return err
	}
	p.current, p.previous = p.previous, p.current
	p.previousNorm = p.norm
	p.norm = math.Sqrt(square)
	p.extend(alpha, p.norm)
	return nil
}

// Advance continues until the given total of steps, or until the process is exhausted.
func (p *Process) Advance(ctx context.Context, steps int) error {
	for p.Steps() < steps && !p.Exhausted() {
		if err := p.Step(ctx); err != nil {
			return err
		}
	}
	return nil
}

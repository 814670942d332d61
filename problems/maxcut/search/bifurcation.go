package search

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
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/rounding"
)

func init() {
	framework.Searches.Register("bifurcation", "discrete simulated bifurcation, from products alone",
		func(*framework.Options) framework.Search { return Bifurcation{} })
}

// bifurcationSteps is the default length of the search: about as many products as a bound takes.
const bifurcationSteps = 300

// Bifurcation is the discrete simulated bifurcation of Goto and others (2021), which needs only products.
// Each spin is the sign of a particle between walls at ±1, and one product moves them all:
//
//	y ← y − dt·((1 − a)·x + 0.65·(A − mean diagonal)·sign(x)/rms row norm),  x ← x + dt·y,
//
// while a rises from 0 to 1. A particle that reaches a wall stops there.
type Bifurcation struct{}

// Improve implements [framework.Search].
func (Bifurcation) Improve(ctx context.Context, task framework.SearchTask) (framework.Spins, error) {
	if err := check(task); err != nil {
		return task.Start, err
	}
	p := particles{task: task, share: framework.ShareOf(task.Matrix), best: task.Start}
	if err := p.run(ctx); err != nil && !session.Ended(ctx) {
		return p.best, err
	}
	return p.best, nil
}

type particles struct {
	task  framework.SearchTask
	share framework.Share
	best  framework.Spins

	diagonal, coupling, dt float64
}

// run makes one pass; or, if there is a time to finish, ever longer ones until then.
func (p *particles) run(ctx context.Context) error {
	matrix, finish := p.task.Matrix, p.task.Finish
	spins := framework.Borrow(ctx, matrix.Dim(), rounding.Lanes, framework.FastestPrecision(matrix))
	defer framework.Release(ctx, spins)
	if err := p.calibrate(ctx, spins); err != nil || p.coupling == 0 {
		return err
	}
	steps := cmp.Or(p.task.Sweeps, bifurcationSteps)
	for round := uint64(1); ; round++ {
		rounding.Hyperplanes(ctx, spins, p.task.Factor, framework.Draw{Seed: p.task.Seed, Index: draws.ForSearch + round<<32})
		began := session.Now(ctx)
		if err := p.pass(ctx, spins, cooling{sweeps: steps, finish: finish}); err != nil {
			return err
		}
		now := session.Now(ctx)
		passesLeft, err := p.share.Least(ctx, float64(finish.Sub(now))/float64(max(1, now.Sub(began))))
		if err != nil || finish.IsZero() || passesLeft < 0.5 {
			return err
		}
		if err := save(p.task, p.best); err != nil {
			return err
		}
		if passesLeft < 6 {
			steps = math.MaxInt / 2 // the last pass takes the time that is left
		} else {
			steps = 2 * min(steps, math.MaxInt/4)
		}
	}
}

// calibrate measures the matrix. A large top eigenvalue makes all particles swing together, unless the steps are short.
func (p *particles) calibrate(ctx context.Context, probes framework.Block) error {
	matrix, seed := p.task.Matrix, p.task.Seed
	product := blocks.Like(ctx, probes)
	defer framework.Release(ctx, product)
	blocks.Rademacher(ctx, probes, framework.Draw{Seed: seed, Index: draws.ForSearch, FirstRow: p.share.First})
	if err := framework.Apply(ctx, matrix, product, probes); err != nil {
		return err
	}
	moments := []float64{blocks.Dot(ctx, probes, product), blocks.Dot(ctx, product, product)}
	if err := p.share.Sum(ctx, moments); err != nil {
		return err
	}
	floats.Scale(1/float64(rounding.Lanes*p.share.Total), moments)
	mean, meanSquare := moments[0], moments[1]
	variance := meanSquare - mean*mean
	if !(variance > 1e-6*meanSquare) { // a multiple of I, for which all spins are alike
		return nil
	}
	process, err := lanczos.Start(ctx, matrix, 1, seed, draws.ForSpectrum)
	if err != nil {
		return err
	}
	defer process.Close(ctx)
	if err := process.Advance(ctx, 8); err != nil {
		return err
	}
	p.diagonal = mean
	p.coupling = 0.65 / math.Sqrt(variance)
	p.dt = min(1, 1.1/math.Sqrt(p.coupling*max(0, process.Ritz().High-p.diagonal)))
	return nil
}

// pass raises a from 0 to 1, and keeps the best spins that it meets near the end.
func (p *particles) pass(ctx context.Context, spins framework.Block, c cooling) error {
	x, y, fields := blocks.Like(ctx, spins), blocks.Like(ctx, spins), blocks.Like(ctx, spins)
	defer framework.Release(ctx, x, y, fields)
	blocks.Gaussian(ctx, y, framework.Draw{Seed: p.task.Seed, Index: draws.ForSearch + 1, FirstRow: p.share.First})
	blocks.Combine(ctx, 0.05, y, 0, y)
	blocks.Combine(ctx, 0.1, spins, 0, x)
	began := session.Now(ctx)
	for step := 0; ; step++ {
		progress, err := p.share.Least(ctx, c.progress(ctx, step, began))
		if err != nil {
			return err
		}
		if err := framework.Apply(ctx, p.task.Matrix, fields, spins); err != nil {
			return err
		}
		if progress >= 1 || progress > 0.8 && step%4 == 0 {
			energies := blocks.ColumnDots(ctx, spins, fields)
			if err := p.share.Sum(ctx, energies); err != nil {
				return err
			}
			rounding.KeepBest(&p.best, spins, energies)
		}
		if progress >= 1 {
			return nil
		}
		parallel.For(ctx, x.Rows, parallel.Grain(8), func(lo, hi int) {
			x, y := blocks.Range(x, lo, hi), blocks.Range(y, lo, hi)
			spins, fields := blocks.Range(spins, lo, hi), blocks.Range(fields, lo, hi)
			move(p, x.Float32, y.Float32, spins.Float32, fields.Float32, progress)
			move(p, x.Float64, y.Float64, spins.Float64, fields.Float64, progress)
		})
	}
}

// move is one step of the formula.
func move[T kernel.Float](p *particles, x, y, spins, fields []T, a float64) {
	kernel.Combine(-p.diagonal, spins, 1, fields)
	kernel.Combine(-p.dt*p.coupling, fields, 1, y)
	kernel.Combine(-p.dt*(1-a), x, 1, y)
	kernel.Combine(p.dt, y, 1, x)
	copy(spins, x)
	kernel.Signs(spins)
	// The walls are applied without branches, which the processor could not predict.
	free := [2]T{0, 1}
	for i, spin := range spins {
		inside := free[math.Float32bits(float32(x[i]*spin-1))>>31]
		x[i] = spin + inside*(x[i]-spin)
		y[i] = inside * y[i]
	}
}

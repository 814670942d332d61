package maxcut

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// bifurcationSteps is the default length of the search: about as many products as a bound takes.
const bifurcationSteps = 300

// bifurcation is the search for a matrix that hides its entries: the discrete simulated bifurcation of Goto
// and others (2021). Each spin is the sign of a particle between walls at ±1, and one product moves them all:
//
//	y ← y − dt·((1 − a)·x + 0.65·(A − mean diagonal)·sign(x)/rms row norm),  x ← x + dt·y,
//
// while a rises from 0 to 1. A particle that reaches a wall stops there.
type bifurcation struct {
	*relaxation
	factor     framework.Block
	seed       uint64
	best       candidate
	afterRound func(best candidate) error // but the last

	diagonal, coupling, dt float64
}

// run makes one pass of the given steps; or, if finish is set, ever longer ones until then.
func (b *bifurcation) run(ctx context.Context, steps int, finish time.Time) error {
	spins := blocks.Like(ctx, framework.Block{Rows: b.factor.Rows, Cols: lanes, Float32: b.factor.Float32})
	defer framework.Release(ctx, spins)
	if err := b.calibrate(ctx, spins); err != nil || b.coupling == 0 {
		return err
	}
	for round := uint64(1); ; round++ {
		hyperplaneSpins(ctx, spins, b.factor, framework.Draw{Seed: b.seed, Index: draws.ForSearch + round<<32})
		began := session.Now(ctx)
		if err := b.pass(ctx, spins, cooling{sweeps: steps, finish: finish}); err != nil {
			return err
		}
		left, err := b.share.Least(ctx, float64(finish.Sub(session.Now(ctx)))/float64(max(1, session.Now(ctx).Sub(began))))
		if err != nil || finish.IsZero() || left < 0.5 {
			return err
		}
		if err := b.afterRound(b.best); err != nil {
			return err
		}
		if steps *= 2; left < 6 {
			steps = math.MaxInt
		}
	}
}

// calibrate measures the matrix. A large top eigenvalue makes all particles swing together, unless the steps are short.
func (b *bifurcation) calibrate(ctx context.Context, probes framework.Block) error {
	product := blocks.Like(ctx, probes)
	defer framework.Release(ctx, product)
	blocks.Rademacher(ctx, probes, framework.Draw{Seed: b.seed, Index: draws.ForSearch, FirstRow: b.share.First})
	if err := framework.Apply(ctx, b.cost, product, probes); err != nil {
		return err
	}
	sums := []float64{blocks.Dot(ctx, probes, product), blocks.Dot(ctx, product, product)}
	if err := b.share.Sum(ctx, sums); err != nil {
		return err
	}
	floats.Scale(1/float64(lanes*b.share.Total), sums)
	variance := sums[1] - sums[0]*sums[0]
	if !(variance > 1e-6*sums[1]) { // a multiple of I, for which all cuts are alike
		return nil
	}
	process, err := lanczos.Start(ctx, b.cost, 1, b.seed, draws.ForSpectrum)
	if err != nil {
		return err
	}
	defer process.Close(ctx)
	if err := process.Advance(ctx, 8); err != nil {
		return err
	}
	b.diagonal, b.coupling = sums[0], 0.65/math.Sqrt(variance)
	b.dt = min(1, 1.1/math.Sqrt(b.coupling*max(0, process.Ritz().High-b.diagonal)))
	return nil
}

func (b *bifurcation) pass(ctx context.Context, spins framework.Block, c cooling) error {
	x, y, fields := blocks.Like(ctx, spins), blocks.Like(ctx, spins), blocks.Like(ctx, spins)
	defer framework.Release(ctx, x, y, fields)
	blocks.Gaussian(ctx, y, framework.Draw{Seed: b.seed, Index: draws.ForSearch + 1, FirstRow: b.share.First})
	blocks.Combine(ctx, 0.05, y, 0, y)
	blocks.Combine(ctx, 0.1, spins, 0, x)
	for step, began := 0, session.Now(ctx); ; step++ {
		progress, err := b.share.Least(ctx, c.progress(ctx, step, began))
		if err != nil {
			return err
		}
		if err := framework.Apply(ctx, b.cost, fields, spins); err != nil {
			return err
		}
		if progress >= 1 || progress > 0.8 && step%4 == 0 {
			if err := b.keepBest(ctx, spins, fields); err != nil || progress >= 1 {
				return err
			}
		}
		parallel.For(ctx, x.Rows, parallel.Grain(8), func(lo, hi int) {
			x, y, spins, fields := blocks.Range(x, lo, hi), blocks.Range(y, lo, hi), blocks.Range(spins, lo, hi), blocks.Range(fields, lo, hi)
			moveParticles(b, x.Float32, y.Float32, spins.Float32, fields.Float32, progress)
			moveParticles(b, x.Float64, y.Float64, spins.Float64, fields.Float64, progress)
		})
	}
}

func moveParticles[T kernel.Float](b *bifurcation, x, y, spins, fields []T, a float64) {
	kernel.Combine(-b.diagonal, spins, 1, fields)
	kernel.Combine(-b.dt*b.coupling, fields, 1, y)
	kernel.Combine(-b.dt*(1-a), x, 1, y)
	kernel.Combine(b.dt, y, 1, x)
	copy(spins, x)
	kernel.Signs(spins)
	// Without branches, which the processor could not predict.
	free := [2]T{0, 1}
	for i, spin := range spins {
		inside := free[math.Float32bits(float32(x[i]*spin-1))>>31]
		x[i], y[i] = spin+inside*(x[i]-spin), inside*y[i]
	}
}

func (b *bifurcation) keepBest(ctx context.Context, spins, fields framework.Block) error {
	values := blocks.ColumnDots(ctx, spins, fields)
	if err := b.share.Sum(ctx, values); err != nil {
		return err
	}
	if lane := floats.MinIdx(values); values[lane] < b.best.value {
		b.best.value = values[lane]
		copyLane(b.best.spins, spins, lane)
	}
	return nil
}

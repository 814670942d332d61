package search

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/internal/sweep"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/rounding"
)

// group is some Metropolis chains on sᵀAs that advance together.
type group interface {
	// restart sets each chain to a rounding of a factor in float32, or to random spins if that has no columns.
	restart(ctx context.Context, factor framework.Block, draw framework.Draw)
	// sweep offers each spin a flip, at a temperature in the units of the energy.
	sweep(ctx context.Context, temperature float64, seed uint64)
	// energies has one for each chain. They serve to compare the chains, and need not be exact.
	energies(ctx context.Context) ([]float64, error)
	// resample makes each chain a copy of its parent.
	resample(parents []int)
	copyChain(dst []int8, chain int)
	release(ctx context.Context)
}

// engine makes the groups that are fastest on one matrix.
type engine struct {
	newGroup func(context.Context) group
	// field is the mean length of a row, which is the typical field on a spin.
	field float64
	// work is the cost of a sweep, in entries of a sweep of floatLanes.
	work      int64
	isLattice bool
	isWide    bool // as [byteLanes] are
	// isExact says that the energies of its groups are.
	isExact   bool
	crossover *crossover
}

func newEngine(ctx context.Context, matrix framework.Operator, seed uint64) (engine, error) {
	share, parts := framework.ShareOf(matrix), sparse.Parts(matrix)
	sums := []float64{sumOfRowNorms(ctx, parts), 6 * float64(matrix.Dim())}
	for _, rows := range parts {
		sums[1] += float64(len(rows.Column))
	}
	if err := share.Sum(ctx, sums); err != nil {
		return engine{}, err
	}
	e := engine{field: sums[0] / float64(share.Total), work: int64(sums[1]), crossover: newCrossover(matrix)}
	noise := newNoise(seed)
	if len(parts) == 1 && isDense(parts[0]) {
		if m, ok := denseBytes(ctx, parts[0]); ok {
			return withDenseChains(e, m, noise), nil
		}
		return withDenseChains(e, denseFloats(parts[0]), noise), nil
	}
	if len(parts) == 1 {
		e.isLattice = isLattice(parts[0])
		if small := quantize(parts[0], e.field); small != nil {
			e.isWide = true
			e.newGroup = func(context.Context) group { return newByteLanes(small, noise) }
			return e, nil
		}
	}
	plan := sweep.NewPlan[float32](matrix)
	e.newGroup = func(ctx context.Context) group {
		return &floatLanes{matrix, plan, noise, framework.Borrow(ctx, matrix.Dim(), rounding.Lanes, framework.Float32)}
	}
	return e, nil
}

func sumOfRowNorms(ctx context.Context, parts []framework.SparseRows) float64 {
	if len(parts) > 1 {
		return floats.Sum(sparse.RowNorms(parts))
	}
	rows := parts[0]
	return parallel.Sum(ctx, len(rows.Start)-1, sparse.Grain(rows), func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			row := rows.Value[rows.Start[i]:rows.Start[i+1]]
			sum += math.Sqrt(floats.Dot(row, row))
		}
		return sum
	})
}

func withDenseChains[T int16 | float32](e engine, m denseMatrix[T], noise []float32) engine {
	e.work = int64(m.chainCount() * m.stride * (4 + m.stride/200))
	e.isExact = m.isExact
	e.newGroup = func(context.Context) group { return newDenseChains(m, noise) }
	return e
}

const noiseEntries = 1 << 13

// newNoise returns logarithms of uniform numbers. Spins read them from a random place,
// which costs nothing beside drawing a number for every spin.
func newNoise(seed uint64) []float32 {
	noise := make([]float32, noiseEntries+sweep.BatchEntries)
	stream := blocks.NewStream(framework.Draw{Seed: seed, Index: draws.ForSearch}, 0)
	for i := range noise {
		noise[i] = float32(math.Log(stream.Uniform()))
	}
	return noise
}

// floatLanes is sixteen chains in float32, for any weights and any number of ranks.
type floatLanes struct {
	matrix framework.Operator
	plan   *sweep.Plan[float32]
	noise  []float32
	spins  framework.Block
}

func (l *floatLanes) restart(ctx context.Context, factor framework.Block, draw framework.Draw) {
	rounding.Hyperplanes(ctx, l.spins, factor, draw)
	l.plan.InvalidateGhosts()
}

func (l *floatLanes) sweep(ctx context.Context, temperature float64, seed uint64) {
	draw := framework.Draw{Seed: seed, FirstRow: framework.ShareOf(l.matrix).First}
	l.plan.Run(ctx, l.spins, func(rows, fields []float32, first int) {
		place := blocks.NewStream(draw, first)
		// Flipping s in the field h changes the energy by −4·s·h.
		kernel.Flip(rows, fields, l.noise[place.Uint64()%noiseEntries:], temperature/4)
	})
}

func (l *floatLanes) energies(ctx context.Context) ([]float64, error) {
	spins := l.spins
	if framework.FastestPrecision(l.matrix) != framework.Float32 {
		spins = blocks.Widened(ctx, spins)
	}
	return rounding.Energies(context.WithoutCancel(ctx), l.matrix, spins)
}

func (l *floatLanes) resample(parents []int) {
	copyLanes(l.spins.Float32, parents)
	l.plan.InvalidateGhosts()
}

func (l *floatLanes) copyChain(dst []int8, chain int) { rounding.CopyLane(dst, l.spins, chain) }

func (l *floatLanes) release(ctx context.Context) { framework.Release(ctx, l.spins) }

// copyLanes gives each lane the spins of its parent, which is its own parent.
func copyLanes[T int8 | float32](spins []T, parents []int) {
	var children []int
	for lane, parent := range parents {
		if parent != lane {
			children = append(children, lane)
		}
	}
	for ; len(spins) > 0; spins = spins[len(parents):] {
		for _, lane := range children {
			spins[lane] = spins[parents[lane]]
		}
	}
}

// isLattice reports whether most vertices are far from the first one. In a random graph or a social network their
// distance is about the logarithm of the size at most.
func isLattice(rows framework.SparseRows) bool {
	n := len(rows.Start) - 1
	distance := make([]int32, n) // plus one
	distance[0] = 1
	reached := []int32{0}
	for next := 0; next < len(reached); next++ { // the list grows
		v := reached[next]
		for _, other := range rows.Column[rows.Start[v]:rows.Start[v+1]] {
			if distance[other] == 0 {
				distance[other] = distance[v] + 1
				reached = append(reached, other)
			}
		}
	}
	return 2*len(reached) < n || float64(distance[reached[len(reached)/2]]) > math.Log2(float64(n))
}

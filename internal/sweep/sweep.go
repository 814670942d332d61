// Package sweep updates the rows of a block in place, each from its neighbours' newest
// values, with the result of doing them one at a time in order. Consecutive rows
// with no edge among them are done together, in SIMD batches and on all cores. Ranks sweep
// side by side, and trade the rows of each phase when it is done.
package sweep

import (
	"context"
	"slices"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// Plan is a matrix with its rows divided into independent runs.
type Plan[T kernel.Float] struct {
	matrix kernel.Sparse[T]
	ends   []int // of the runs
	fields sync.Pool

	spread *ranks.Matrix // nil in one process
	ghosts []T
	fresh  bool // they are those of the block of the last sweep
}

// BatchEntries is the most entries that an update is given at once, unless one row has more.
// The batch's fields stay in the first-level cache.
const BatchEntries = 1024

// Suits reports whether op can have a plan.
func Suits(op framework.Operator) bool {
	spread, isSpread := op.(*ranks.Matrix)
	_, shown := op.(framework.RowAccess)
	return shown || isSpread && spread.Phases != nil
}

// NewPlan divides the rows of a symmetric matrix that [Suits].
func NewPlan[T kernel.Float](op framework.Operator) *Plan[T] {
	rows := sparse.Parts(op)[0]
	p := &Plan[T]{matrix: kernel.Sparse[T]{Start: rows.Start, Column: rows.Column, Value: memory.Make[T](len(rows.Value))}}
	for e, value := range rows.Value {
		p.matrix.Value[e] = T(value)
	}
	n, first := len(rows.Start)-1, 0
	for i := range n {
		for _, j := range rows.Column[rows.Start[i]:rows.Start[i+1]] {
			if uint(int(j)-first) < uint(i-first) {
				p.ends, first = append(p.ends, i), i
			}
		}
	}
	p.ends = append(p.ends, n)
	if spread, ok := op.(*ranks.Matrix); ok {
		p.spread, p.ends = spread, append(p.ends, spread.Phases...)
		slices.Sort(p.ends)
	}
	return p
}

// Forget is for a caller that has changed the block since the last sweep, or has another.
func (p *Plan[T]) Forget() {
	if p.spread != nil {
		p.fresh = false
	}
}

// Update changes some rows, which start at row first, given their fields: the same rows of A·v.
type Update[T kernel.Float] func(rows, fields []T, first int)

// Run does one sweep.
func (p *Plan[T]) Run(ctx context.Context, v framework.Block, update Update[T]) {
	data, cols, batch := blocks.Data[T](v), v.Cols, max(1, BatchEntries/v.Cols)
	grain := parallel.Grain((3 + len(p.matrix.Column)/max(1, v.Rows)) * blocks.Lines(v))
	rows := func(fields *[]T, lo, hi int) {
		for ; lo < hi; lo += batch {
			end := min(hi, lo+batch)
			kernel.SparseProduct(&p.matrix, *fields, data, cols, lo, end)
			if p.spread != nil {
				ranks.AddOuter(p.spread, *fields, p.ghosts, cols, lo, end)
			}
			update(data[lo*cols:end*cols], *fields, lo)
		}
	}
	own, first := p.borrow(batch*cols), 0
	defer p.fields.Put(own)
	chunk := func(lo, hi int) {
		fields := p.borrow(batch * cols)
		rows(fields, first+lo, first+hi)
		p.fields.Put(fields)
	}
	phase := 0
	if p.spread != nil && !p.fresh {
		if p.fresh = true; len(p.ghosts) != p.spread.Ghosts*cols {
			p.ghosts = memory.Make[T](p.spread.Ghosts * cols)
		}
		ranks.Refresh(p.spread.Halo, p.ghosts, data, cols, ranks.AllPhases)
	}
	for _, end := range p.ends {
		if end-first <= grain {
			rows(own, first, end)
		} else {
			parallel.For(ctx, end-first, grain, chunk)
		}
		for first = end; p.spread != nil && phase < len(p.spread.Phases) && p.spread.Phases[phase] <= end; phase++ {
			ranks.Refresh(p.spread.Halo, p.ghosts, data, cols, phase)
		}
	}
	if p.spread != nil {
		p.spread.Tick()
	}
}

func (p *Plan[T]) borrow(entries int) *[]T {
	if fields, ok := p.fields.Get().(*[]T); ok && len(*fields) >= entries {
		return fields
	}
	return new(memory.Make[T](entries))
}

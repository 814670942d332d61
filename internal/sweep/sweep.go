// Package sweep updates the rows of a block in place, each from its neighbours' newest
// values, with the result of doing them one at a time in order. Consecutive rows
// with no edge among them are done together, in SIMD batches and on all cores. Ranks sweep
// side by side, and trade the rows of each phase when it is done.
//
// That is a Gauss–Seidel sweep. A row's field is its row of A·v, and an update changes rows given their fields.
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
	ends   []int     // of the runs
	fields sync.Pool // of *[]T, room for the fields of a batch

	distributed   *ranks.Matrix // nil in one process
	ghosts        []T
	ghostsCurrent bool // they are those of the block of the last sweep
}

// BatchEntries is the most entries that an update is given at once, unless one row has more.
// The batch's fields stay in the first-level cache.
const BatchEntries = 1024

// CanPlan reports whether op can have a plan: it must show its rows and, among ranks, have phases.
func CanPlan(op framework.Operator) bool {
	if distributed, ok := op.(*ranks.Matrix); ok {
		return distributed.Phases != nil
	}
	_, shown := op.(framework.RowAccess)
	return shown
}

// NewPlan divides the rows of a symmetric matrix for which [CanPlan] holds.
func NewPlan[T kernel.Float](op framework.Operator) *Plan[T] {
	rows := sparse.Parts(op)[0]
	values := memory.Make[T](len(rows.Value))
	for e, value := range rows.Value {
		values[e] = T(value)
	}
	p := &Plan[T]{
		matrix: kernel.Sparse[T]{Start: rows.Start, Column: rows.Column, Value: values},
		ends:   IndependentRuns(rows),
	}
	if distributed, ok := op.(*ranks.Matrix); ok {
		p.distributed = distributed
		p.ends = append(p.ends, distributed.Phases...)
		slices.Sort(p.ends)
	}
	return p
}

// IndependentRuns returns the ends of the longest runs of consecutive rows that have no edge among them.
func IndependentRuns(rows framework.SparseRows) (ends []int) {
	n := len(rows.Start) - 1
	first := 0
	for i := range n {
		for _, j := range rows.Column[rows.Start[i]:rows.Start[i+1]] {
			if uint(int(j)-first) < uint(i-first) { // first ≤ j < i, in one branch
				ends = append(ends, i)
				first = i
			}
		}
	}
	return append(ends, n)
}

// InvalidateGhosts is for a caller that has changed the block since the last sweep, or has another.
func (p *Plan[T]) InvalidateGhosts() {
	if p.distributed != nil {
		p.ghostsCurrent = false
	}
}

// Update changes some rows, which start at row first, given their fields: the same rows of A·v.
type Update[T kernel.Float] func(rows, fields []T, first int)

// Run does one sweep.
func (p *Plan[T]) Run(ctx context.Context, v framework.Block, update Update[T]) {
	data := blocks.Data[T](v)
	cols := v.Cols
	batch := max(1, BatchEntries/cols)
	grain := parallel.Grain((3 + len(p.matrix.Column)/max(1, v.Rows)) * blocks.Lines(v))
	updateRows := func(fields *[]T, lo, hi int) {
		for ; lo < hi; lo += batch {
			end := min(hi, lo+batch)
			kernel.SparseProduct(&p.matrix, *fields, data, cols, lo, end)
			if p.distributed != nil {
				ranks.AddOuter(p.distributed, *fields, p.ghosts, cols, lo, end)
			}
			update(data[lo*cols:end*cols], *fields, lo)
		}
	}
	ownFields := p.borrow(batch * cols)
	defer p.fields.Put(ownFields)
	first := 0 // of the current run
	updateChunk := func(lo, hi int) {
		fields := p.borrow(batch * cols)
		updateRows(fields, first+lo, first+hi)
		p.fields.Put(fields)
	}

	var phases []int
	if p.distributed != nil {
		phases = p.distributed.Phases
		p.fetchGhosts(data, cols)
	}
	phase := 0
	for _, end := range p.ends {
		if end-first <= grain {
			updateRows(ownFields, first, end)
		} else {
			parallel.For(ctx, end-first, grain, updateChunk)
		}
		first = end
		for ; phase < len(phases) && phases[phase] <= end; phase++ {
			ranks.Refresh(p.distributed.Halo, p.ghosts, data, cols, phase)
		}
	}
	if p.distributed != nil {
		p.distributed.Tick()
	}
}

// fetchGhosts gets those of all phases, unless the last sweep has left them up to date.
func (p *Plan[T]) fetchGhosts(data []T, cols int) {
	if p.ghostsCurrent {
		return
	}
	p.ghostsCurrent = true
	if size := p.distributed.Ghosts * cols; len(p.ghosts) != size {
		p.ghosts = memory.Make[T](size)
	}
	ranks.Refresh(p.distributed.Halo, p.ghosts, data, cols, ranks.AllPhases)
}

func (p *Plan[T]) borrow(entries int) *[]T {
	if fields, ok := p.fields.Get().(*[]T); ok && len(*fields) >= entries {
		return fields
	}
	return new(memory.Make[T](entries))
}

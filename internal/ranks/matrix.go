package ranks

import (
	"context"
	"slices"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/operators"
)

// Matrix is one rank's rows of a sparse symmetric matrix.
type Matrix struct {
	*Halo
	// Inner has the entries between own rows. Outer has the others; its column Dim() + g is ghost g.
	Inner *operators.CSR
	Outer framework.SparseRows
	// Boundary lists the rows that have outer entries.
	Boundary []int32
	// Phases, if not nil, ends ranges of rows such that no outer entry joins two rows of one phase.
	Phases []int

	share  framework.Share
	double kernel.Sparse[float64]         // Outer with a row for each of Boundary, and ghosts for columns
	single func() *kernel.Sparse[float32] // the same in float32, made on first use
}

func newMatrix(halo *Halo, inner *operators.CSR, outer framework.SparseRows) *Matrix {
	starts := halo.Starts(inner.Dim())
	share := framework.Share{First: starts[halo.Rank], Total: starts[halo.Size], Reducer: halo.World}
	m := &Matrix{Halo: halo, Inner: inner, Outer: outer, share: share}
	m.double.Start = []int{0}
	m.double.Column = memory.Make[int32](len(outer.Column))
	for i := range inner.Dim() {
		if outer.Start[i+1] > outer.Start[i] {
			m.Boundary = append(m.Boundary, int32(i))
			m.double.Start = append(m.double.Start, outer.Start[i+1])
		}
	}
	for e, column := range outer.Column {
		m.double.Column[e] = column - int32(inner.Dim())
	}
	m.setOuterValues(outer.Value)
	return m
}

func (m *Matrix) setOuterValues(values []float64) {
	m.Outer.Value = values
	m.double.Value = values
	m.single = sync.OnceValue(func() *kernel.Sparse[float32] {
		narrow := memory.Make[float32](len(values))
		for e, value := range values {
			narrow[e] = float32(value)
		}
		return &kernel.Sparse[float32]{Start: m.double.Start, Column: m.double.Column, Value: narrow}
	})
}

// Dim implements framework.Operator.
func (m *Matrix) Dim() int { return m.Inner.Dim() }

// Share implements framework.Distributed.
func (m *Matrix) Share() framework.Share { return m.share }

// AcceptsFloat32 implements framework.SinglePrecision.
func (m *Matrix) AcceptsFloat32() bool { return true }

// Parts implements sparse.DistributedRows.
func (m *Matrix) Parts() []framework.SparseRows {
	return []framework.SparseRows{m.Inner.Rows(), m.Outer}
}

// Scaled implements sparse.DistributedRows.
func (m *Matrix) Scaled(ctx context.Context, scale []float64) (_ framework.Operator, err error) {
	scaled := *m
	inner := m.Inner.Rows()
	scale = Extended(m.Halo, scale)
	inner.Value = sparse.ScaledValues(ctx, nil, inner, scale)
	scaled.setOuterValues(sparse.ScaledValues(ctx, nil, m.Outer, scale))
	scaled.Inner, err = operators.NewCSR(inner)
	return &scaled, err
}

// Apply implements framework.Operator.
func (m *Matrix) Apply(ctx context.Context, dst, src framework.Block) error {
	inner := func() (float64, error) { return 0, m.Inner.Apply(ctx, dst, src) }
	_, err := m.overlap(ctx, framework.Step{Dst: dst, Src: src, Scale: 1}, inner)
	return err
}

// Step implements framework.Stepper.
func (m *Matrix) Step(ctx context.Context, step framework.Step) (float64, error) {
	return m.overlap(ctx, step, func() (float64, error) { return m.Inner.Step(ctx, step) })
}

// overlap does the inner part of a step while the ghosts are on their way, and then adds theirs.
func (m *Matrix) overlap(ctx context.Context, step framework.Step, inner func() (float64, error)) (float64, error) {
	if err := framework.CheckBlocks(m, step.Dst, step.Src); err != nil {
		return 0, err
	}
	if step.Src.Float32 != nil {
		return overlap[float32](ctx, m, &step, inner)
	}
	return overlap[float64](ctx, m, &step, inner)
}

func overlap[T kernel.Float](
	ctx context.Context, m *Matrix, step *framework.Step, inner func() (float64, error),
) (float64, error) {
	cols := step.Src.Cols
	src, dst, sum := blocks.Data[T](step.Src), blocks.Data[T](step.Dst), blocks.Data[T](step.Sum)
	ghosts := m.ghostBlock(step.Src)
	post(m.Halo, blocks.Data[T](ghosts), src, cols, AllPhases)
	innerDot, err := inner()
	m.transport.Wait() // even after an error, since the buffers are in use
	if err != nil {
		return 0, err
	}
	grain := parallel.Grain(4 * blocks.Lines(ghosts))
	outerDot := parallel.Sum(ctx, len(m.Boundary), grain, func(lo, hi int) (dot float64) {
		eachField(m, blocks.Data[T](ghosts), cols, lo, hi, func(row int, field []T) {
			dot += step.Scale * kernel.Dot(field, src[row*cols:])
			kernel.Combine(step.Scale, field, 1, dst[row*cols:])
			if step.Sum.Cols > 0 {
				kernel.Combine(step.Scale*step.Weight, field, 1, sum[row*cols:])
			}
		})
		return dot
	})
	return innerDot + outerDot, nil
}

// ghostBlock returns room for the ghosts of a block, valid until the next call.
func (h *Halo) ghostBlock(like framework.Block) framework.Block {
	size := h.Ghosts * like.Cols
	words := size
	if like.Float32 != nil {
		words = (size + 1) / 2
	}
	if len(h.room) < words || h.room == nil {
		h.room = memory.Make[float64](words)
	}
	if like.Float32 != nil {
		return framework.Block{Rows: h.Ghosts, Cols: like.Cols, Float32: memory.View[float32](h.room)[:size]}
	}
	return framework.Block{Rows: h.Ghosts, Cols: like.Cols, Float64: h.room[:size]}
}

const fieldEntries = 2048

var fieldBuffers = sync.Pool{New: func() any { return new(memory.Make[float64](fieldEntries)) }}

// eachField visits the outer part of the product, for the rows Boundary[lo:hi].
func eachField[T kernel.Float](m *Matrix, ghosts []T, cols, lo, hi int, visit func(row int, field []T)) {
	// Go has no other way to pick a field by a type parameter.
	outer, isDouble := any(&m.double).(*kernel.Sparse[T])
	if !isDouble {
		outer = any(m.single()).(*kernel.Sparse[T])
	}
	buffer := fieldBuffers.Get().(*[]float64)
	defer fieldBuffers.Put(buffer)
	if len(*buffer) < cols {
		*buffer = memory.Make[float64](cols)
	}
	fields := memory.View[T](*buffer)
	batch := max(1, fieldEntries/max(1, cols))
	for ; lo < hi; lo += batch {
		end := min(hi, lo+batch)
		rows := kernel.Sparse[T]{Start: outer.Start[lo:], Column: outer.Column, Value: outer.Value}
		kernel.SparseProduct(&rows, fields, ghosts, cols, 0, end-lo)
		for k, row := range m.Boundary[lo:end] {
			visit(int(row), fields[k*cols:][:cols])
		}
	}
}

// AddOuter adds the outer part of rows lo to hi − 1 of the product to the start of fields.
func AddOuter[T kernel.Float](m *Matrix, fields, ghosts []T, cols, lo, hi int) {
	if m.Outer.Start[lo] == m.Outer.Start[hi] {
		return
	}
	first, _ := slices.BinarySearch(m.Boundary, int32(lo))
	count, _ := slices.BinarySearch(m.Boundary[first:min(len(m.Boundary), first+hi-lo)], int32(hi))
	eachField(m, ghosts, cols, first, first+count, func(row int, field []T) {
		kernel.Combine(1, field, 1, fields[(row-lo)*cols:])
	})
}

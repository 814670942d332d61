package plugins

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins/internal/wire"
)

func (r *remote) Dim() int             { return int(r.description.GetDimension()) }
func (r *remote) AcceptsFloat32() bool { return r.description.GetAcceptsFloat32() }

func (r *remote) transport() string {
	if r.description.GetSharedMemory() {
		return "shared memory"
	}
	return "messages"
}

func (r *remote) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(r, dst, src); err != nil || src.Cols == 0 {
		return err
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	began := time.Now()
	err := r.call("a product", r.lastTime*time.Duration(1+(src.Cols-1)/max(1, r.lastCols)), func(call context.Context) error {
		if r.description.GetSharedMemory() {
			return r.applyShared(ctx, call, dst, src)
		}
		if err := r.applyMessages(call, dst, src); err != nil {
			return err
		}
		return checkFinite(dst, src, blocks.Dot(ctx, dst, dst))
	})
	r.lastTime, r.lastCols = time.Since(began), src.Cols
	return err
}

func (r *remote) applyMessages(call context.Context, dst, src framework.Block) error {
	stream, err := r.service.Apply(call)
	if err != nil {
		return err
	}
	shape := wire.ShapeOf(src)
	err = wire.Send(wire.BlockBytes(src), func(chunk []byte) error {
		request := &wire.ApplyRequest{Shape: shape, Data: chunk}
		shape = nil
		return stream.Send(request)
	})
	// io.EOF means that the plugin has answered early, and the answer tells why.
	if err = errors.Join(err, stream.CloseSend()); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return wire.Receive(wire.BlockBytes(dst), stream.Recv)
}

const page = 1 << 16

func (r *remote) applyShared(ctx, call context.Context, dst, src framework.Block) error {
	shape := wire.ShapeOf(src)
	// The extra half page keeps a row of the output off the cache sets of the same row of the input.
	offset := (shape.Size(src.Rows)+page-1)/page*page + 2048
	if size := (2*offset/memory.HugePage + 1) * memory.HugePage; size > len(r.shared.Data) {
		if err := errors.Join(r.shared.File.Truncate(int64(size)), r.shared.Resize(size)); err != nil {
			return fmt.Errorf("could not be given %d MB of shared memory: %w", size>>20, err)
		}
	}
	input, output := shape.Block(src.Rows, r.shared.Data), shape.Block(src.Rows, r.shared.Data[offset:])
	parallel.For(ctx, src.Rows, blocks.RowGrain(src), func(lo, hi int) {
		copy(wire.BlockBytes(blocks.Range(input, lo, hi)), wire.BlockBytes(blocks.Range(src, lo, hi)))
	})
	// A plugin that writes too little would pass off old numbers as the product.
	output.Set(src.Rows-1, src.Cols-1, unwritten)
	request := &wire.SharedRequest{Shape: shape, FileSize: uint64(len(r.shared.Data)), OutputOffset: uint64(offset)}
	if _, err := r.service.ApplyShared(call, request); err != nil {
		return err
	}
	if output.At(src.Rows-1, src.Cols-1) == unwritten {
		return errors.New("returned the wrong size: the end of the block was not written")
	}
	return checkFinite(dst, src, blocks.Combine(ctx, 1, output, 0, dst))
}

// unwritten is a float32 that no product gives by chance.
const unwritten = -0x1.5a5a5ap126

// checkFinite looks for the place of a number that is not finite, if the squared norm of the product suggests one.
func checkFinite(dst, src framework.Block, square float64) error {
	if square <= math.MaxFloat64 {
		return nil
	}
	if _, _, found := blocks.FirstNotFinite(src); found {
		return nil // not the plugin's fault
	}
	if row, value, found := blocks.FirstNotFinite(dst); found {
		return fmt.Errorf("returned %v in row %d: %w", value, row, framework.ErrNotFinite)
	}
	return nil
}

// entries fetches the matrix. The timeout holds for each message.
func (r *remote) entries() (*operators.CSR, error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var stream wire.Operator_EntriesClient
	var all []operators.Entry
	for done := false; !done; {
		err := r.call("the handover of its entries", 0, func(context.Context) (err error) {
			if stream == nil {
				stream, err = r.service.Entries(ctx, &wire.Empty{})
				return err
			}
			chunk, err := stream.Recv()
			if done = errors.Is(err, io.EOF); done {
				return nil
			}
			if err == nil {
				all, err = appendEntries(all, chunk)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	matrix, err := operators.FromEntries(r.Dim(), all)
	if err != nil {
		return nil, r.fail(err)
	}
	return matrix, nil
}

func appendEntries(all []operators.Entry, chunk *wire.EntryChunk) ([]operators.Entry, error) {
	count := len(chunk.GetValues()) / 8
	if len(chunk.GetValues()) != 8*count || len(chunk.GetRows()) != 4*count || len(chunk.GetColumns()) != 4*count {
		return nil, fmt.Errorf("sent entries of the wrong size: %d bytes of rows, %d of columns and %d of values",
			len(chunk.GetRows()), len(chunk.GetColumns()), len(chunk.GetValues()))
	}
	for e := range count {
		all = append(all, operators.Entry{
			Row: int32(binary.LittleEndian.Uint32(chunk.GetRows()[4*e:])), Column: int32(binary.LittleEndian.Uint32(chunk.GetColumns()[4*e:])),
			Value: math.Float64frombits(binary.LittleEndian.Uint64(chunk.GetValues()[8*e:])),
		})
	}
	return all, nil
}

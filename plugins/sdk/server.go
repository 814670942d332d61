package sdk

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins/internal/wire"
)

// server answers the calls of operator.proto. The host makes one at a time, Describe first, so it needs no lock.
type server struct {
	wire.UnimplementedOperatorServer
	Plugin
	stderr  *os.File
	session context.Context // lets the operator reuse its blocks from call to call
	shared  *wire.Mapping   // nil if blocks come as messages
	buffer  []byte          // for those: the input, then the output
}

func (s *server) Describe(_ context.Context, request *wire.DescribeRequest) (*wire.Description, error) {
	// go-plugin has moved both streams to gRPC, which would lose the last words before a crash.
	os.Stdout, os.Stderr = s.stderr, s.stderr
	s.session = session.Begin(context.Background(), 0)
	s.shared = wire.Inherited(request.GetSharedToken())
	_, hasEntries := s.Matrix.(framework.RowAccess)
	d := &wire.Description{
		Dimension:      uint64(s.Matrix.Dim()),
		AcceptsFloat32: framework.FastestPrecision(s.Matrix) == framework.Float32,
		SharedMemory:   s.shared != nil,
		HasEntries:     hasEntries,
		HasFields:      s.Plugin.Fields != nil,
	}
	if known, ok := s.Matrix.(framework.KnownSpectrum); ok {
		d.Spectrum = &wire.Interval{Low: known.Spectrum().Low, High: known.Spectrum().High}
	}
	return d, nil
}

// multiply turns a panic of the matrix into the error of the call, with its stack in the host's log.
func (s *server) multiply(shape *wire.Shape, output, input []byte) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			debug.PrintStack()
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	dst, src := shape.Block(s.Matrix.Dim(), output), shape.Block(s.Matrix.Dim(), input)
	// A callback's own Apply would read the product again, for a check that the host makes.
	callback, ok := s.Matrix.(operators.Callback)
	if !ok || callback.Multiply == nil {
		return framework.Apply(s.session, s.Matrix, dst, src)
	}
	clear(wire.BlockBytes(dst))
	if shape.GetFloat32() {
		return callback.Multiply32(s.session, dst.Float32, src.Float32, src.Cols)
	}
	return callback.Multiply(s.session, dst.Float64, src.Float64, src.Cols)
}

func (s *server) Apply(stream wire.Operator_ApplyServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	size := first.GetShape().Size(s.Matrix.Dim())
	if len(s.buffer) < 2*size {
		s.buffer = memory.Make[byte](2 * size)
	}
	input, output := s.buffer[:size], s.buffer[size:2*size]
	received := copy(input, first.GetData())
	if err := wire.Receive(input[received:], stream.Recv); err != nil {
		return err
	}
	if err := s.multiply(first.GetShape(), output, input); err != nil {
		return err
	}
	return sendChunks(output, stream)
}

func sendChunks(data []byte, stream interface{ Send(*wire.Chunk) error }) error {
	return wire.Send(data, func(chunk []byte) error { return stream.Send(&wire.Chunk{Data: chunk}) })
}

func (s *server) ApplyShared(_ context.Context, request *wire.SharedRequest) (*wire.Empty, error) {
	if s.shared == nil {
		return nil, errors.New("there is no shared memory")
	}
	if err := s.shared.Resize(int(request.GetFileSize())); err != nil {
		return nil, err
	}
	input := s.shared.Data[request.GetInputOffset():]
	output := s.shared.Data[request.GetOutputOffset():]
	return &wire.Empty{}, s.multiply(request.GetShape(), output, input)
}

func (s *server) Fields(_ *wire.Empty, stream wire.Operator_FieldsServer) error {
	return sendChunks(wire.Bytes(s.Plugin.Fields), stream)
}

// Entries sends the upper triangle.
func (s *server) Entries(_ *wire.Empty, stream wire.Operator_EntriesServer) error {
	access, ok := s.Matrix.(framework.RowAccess)
	if !ok {
		return errors.New("the matrix does not show its entries")
	}
	const entriesPerChunk = wire.ChunkBytes / 16 // two int32 and a float64 each
	all := access.Rows()
	row := 0
	for e := 0; e < len(all.Value); {
		var rows, columns []int32
		var values []float64
		for ; e < len(all.Value) && len(values) < entriesPerChunk; e++ {
			for e >= all.Start[row+1] {
				row++
			}
			if int(all.Column[e]) >= row {
				rows = append(rows, int32(row))
				columns = append(columns, all.Column[e])
				values = append(values, all.Value[e])
			}
		}
		chunk := &wire.EntryChunk{Rows: wire.Bytes(rows), Columns: wire.Bytes(columns), Values: wire.Bytes(values)}
		if err := stream.Send(chunk); err != nil {
			return err
		}
	}
	return nil
}

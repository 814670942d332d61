package cli

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// digest takes the numbers of an input, each list after its length. What it is fed is part of the checkpoint format.
type digest struct{ *bufio.Writer }

func fingerprint(ctx context.Context, feed func(context.Context, digest) error) (string, error) {
	sum := sha256.New()
	d := digest{bufio.NewWriter(sum)}
	if err := feed(ctx, d); err != nil {
		return "", err
	}
	err := d.Flush()
	return hex.EncodeToString(sum.Sum(nil)), err
}

func (d digest) word(word uint64) {
	_, _ = d.Write(binary.LittleEndian.AppendUint64(d.AvailableBuffer(), word)) // a hash cannot fail
}

func (d digest) numbers(values []float64) {
	d.word(uint64(len(values)))
	for _, value := range values {
		d.word(math.Float64bits(value))
	}
}

func (d digest) entries(lists ...[]operators.Entry) {
	for _, list := range lists {
		d.word(uint64(len(list)))
		for _, e := range list {
			d.word(uint64(e.Row)<<32 | uint64(e.Column))
			d.word(math.Float64bits(e.Value))
		}
	}
}

// product stands for a matrix whose entries are hidden: it is the product with a fixed, irregular vector.
func (d digest) product(ctx context.Context, op framework.Operator) error {
	x := framework.NewBlock(op.Dim(), 1, framework.Float64)
	y := framework.NewBlock(op.Dim(), 1, framework.Float64)
	for i := range x.Float64 {
		x.Float64[i] = float64(uint32(i+1)*0x9e3779b1>>8) / (1 << 24)
	}
	err := op.Apply(ctx, y, x)
	d.numbers(y.Float64)
	return err
}

func (d digest) plugin(ctx context.Context, op framework.Operator) error {
	d.numbers(plugins.Fields(op))
	return d.product(ctx, op)
}

func identifyGraph(graph *formats.Graph) func(context.Context, digest) error {
	return func(_ context.Context, d digest) error {
		d.word(uint64(graph.Nodes.Len()))
		d.entries(graph.Edges, graph.Loops)
		// A checkpoint counts in cuts, which no constant changes, but the sense turns the graph over.
		if graph.Sense == formats.Maximize {
			d.word(1)
		}
		return nil
	}
}

func (d digest) rows(parts []framework.SparseRows) {
	for _, rows := range parts {
		for _, start := range rows.Start {
			d.word(uint64(start))
		}
		for _, column := range rows.Column {
			d.word(uint64(column))
		}
		d.numbers(rows.Value)
	}
}

func (d digest) program(file *formats.SDPA) {
	d.word(uint64(len(file.Blocks)))
	for _, size := range file.Blocks {
		d.word(uint64(size))
	}
	d.numbers(file.Targets)
	d.entries(file.Cost)
	d.entries(file.Constraints...)
}

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins"
)

const pluginRows = 1000 * 1000

// pluginMatrices are served by this program, too, when it is started as a plugin.
var pluginMatrices = map[string]func() operators.Callback{
	"a grid's stencil": func() operators.Callback {
		return operators.Callback{N: pluginRows, Multiply: stencil[float64], Multiply32: stencil[float32]}
	},
	"a random graph": func() operators.Callback {
		a, _ := operators.FromEntries(pluginRows, generate.ErdosRenyi(pluginRows, 3, 1)) // the entries are in range
		return operators.Callback{
			N:          pluginRows,
			Multiply:   sparseLoop[float64](a.Rows()),
			Multiply32: sparseLoop[float32](a.Rows()),
		}
	},
}

func stencil[T float32 | float64](_ context.Context, dst, src []T, cols int) error {
	for i := range pluginRows {
		out := dst[i*cols:][:cols]
		for _, offset := range [...]int{1, 1000, pluginRows - 1, pluginRows - 1000} {
			for c, x := range src[(i+offset)%pluginRows*cols:][:cols] {
				out[c] += x
			}
		}
	}
	return nil
}

func sparseLoop[T float32 | float64](a framework.SparseRows) func(context.Context, []T, []T, int) error {
	return func(_ context.Context, dst, src []T, cols int) error {
		for i := range pluginRows {
			out := dst[i*cols:][:cols]
			for e := a.Start[i]; e < a.Start[i+1]; e++ {
				for c, x := range src[int(a.Column[e])*cols:][:cols] {
					out[c] += T(a.Value[e]) * x
				}
			}
		}
		return nil
	}
}

// plugin compares a product in a plugin with the same code in process.
func (b *bench) plugin() error {
	header("Matrix", "Precision", "In process, ms", "Shared memory, ms", "Messages, ms")
	for _, name := range []string{"a grid's stencil", "a random graph"} {
		if err := b.pluginRows(context.Background(), name); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) pluginRows(ctx context.Context, name string) (err error) {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	ops := []framework.Operator{pluginMatrices[name]()}
	for _, messages := range []bool{false, true} {
		op, openErr := plugins.Plugin{Path: self, Args: []string{name}, Messages: messages}.Open(ctx)
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, op.Close()) }()
		ops = append(ops, op)
	}
	for precision, label := range []string{framework.Float64: "float64", framework.Float32: "float32"} {
		times, err := b.timeProducts(ctx, ops, framework.Precision(precision))
		if err != nil {
			return err
		}
		inProcess, shared, messages := times[0], times[1], times[2]
		row(name, label, short(inProcess),
			fmt.Sprintf("%.3g (%.2f×)", shared, shared/inProcess),
			fmt.Sprintf("%.3g (%.1f×)", messages, messages/inProcess))
	}
	return nil
}

// timeProducts returns the median milliseconds of a product with each operator. They take turns.
func (b *bench) timeProducts(
	ctx context.Context, ops []framework.Operator, precision framework.Precision,
) (medians []float64, err error) {
	src := framework.NewBlock(pluginRows, 16, precision)
	dst := framework.NewBlock(pluginRows, 16, precision)
	blocks.Gaussian(ctx, src, framework.Draw{})
	times := make([][]float64, len(ops))
	for range 3 * b.runs {
		for i, op := range ops {
			began := time.Now()
			if err := op.Apply(ctx, dst, src); err != nil {
				return nil, err
			}
			times[i] = append(times[i], 1e3*time.Since(began).Seconds())
		}
	}
	for _, all := range times {
		medians = append(medians, median(all))
	}
	return medians, nil
}

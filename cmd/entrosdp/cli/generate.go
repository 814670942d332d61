package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
)

type generateFlags struct {
	n       int
	degree  float64 // 0 if not given
	weights string
}

func (a *app) generateCommand() *cobra.Command {
	var flags generateFlags
	cmd := &cobra.Command{
		Use:   "generate er|torus|cliques",
		Short: "Write a random graph in Gset format",
		Long: `Write a random graph in Gset format, to --out or to stdout.

  er       each pair is an edge with probability degree/(n − 1); the default degree is 3
  torus    the wrapped grid with n vertices that is closest to a square; its degree is 4
  cliques  cliques of degree + 1 vertices (default 10), other pairs joined with probability 1/n`,
		Example: "  entrosdp generate er --n 100000 --degree 3 --out graph.txt",
		Args:    oneArgument("one of er, torus and cliques"),
	}
	cmd.Flags().IntVar(&flags.n, "n", 1000, "number `N` of vertices")
	cmd.Flags().Float64Var(&flags.degree, "degree", 0, "mean degree `D`")
	cmd.Flags().StringVar(&flags.weights, "weights", "unit", "`KIND` of weights: unit, sign (±1) or gaussian")
	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		if a.common.json && a.common.out == "" {
			return errors.New("--json needs --out here, since the graph would go to stdout too")
		}
		err := cmp.Or(positive(cmd, "n", float64(flags.n), formats.MaxVertices), positive(cmd, "degree", flags.degree, math.MaxFloat64))
		if err != nil {
			return err
		}
		var edges []operators.Entry
		err = a.await(cmd.Context(), "generating", func() (err error) {
			edges, err = flags.build(arguments[0], a.common.settings.Seed, a.admit)
			return err
		})
		if err != nil {
			return err
		}
		write := func(w io.Writer) error { return formats.WriteGset(watched{cmd.Context(), a, w}, flags.n, edges) }
		if err := a.writeText(write); err != nil || a.common.out == "" {
			return err
		}
		report := a.conclude(framework.Converged, flags.n, 0).with(field{"edges", len(edges)})
		return a.print(report, fmt.Sprintf("wrote %s: %d vertices, %d edges\n", a.common.out, flags.n, len(edges)))
	}
	return cmd
}

func (f generateFlags) build(kind string, seed uint64, admit func(vertices, entries int64) error) ([]operators.Entry, error) {
	weigh, known := map[string]func([]operators.Entry, uint64){
		"unit": func([]operators.Entry, uint64) {}, "sign": generate.Signs, "gaussian": generate.GaussianWeights,
	}[f.weights]
	if !known {
		return nil, fmt.Errorf("unknown weights %q; valid names: gaussian, sign, unit", f.weights)
	}
	edges, err := f.structure(kind, seed, admit)
	weigh(edges, seed)
	return edges, err
}

func (f generateFlags) structure(kind string, seed uint64, admit func(vertices, entries int64) error) ([]operators.Entry, error) {
	usual, known := map[string]float64{"er": 3, "torus": 4, "cliques": 9}[kind]
	degree := cmp.Or(f.degree, usual)
	switch {
	case !known:
		return nil, fmt.Errorf("unknown graph %q; valid names: cliques, er, torus", kind)
	case f.degree >= float64(f.n):
		return nil, fmt.Errorf("--degree is %v, and must be under --n, which is %d", f.degree, f.n)
	}
	if err := admit(int64(f.n), int64(degree*float64(f.n)/2)); err != nil {
		return nil, err
	}
	switch {
	case kind == "er":
		return generate.ErdosRenyi(f.n, degree, seed), nil
	case kind == "torus" && degree == usual:
		return generate.Torus(f.n)
	case kind == "cliques" && degree == math.Trunc(degree):
		return generate.Cliques(f.n, int(degree)+1, seed), nil
	}
	return nil, fmt.Errorf("--degree is %v; a torus has degree 4, and cliques need a whole number", degree)
}

// watched is a writer for a file that is of no use in part. It fails at an interrupt or the time limit.
type watched struct {
	ctx context.Context
	app *app
	to  io.Writer
}

func (w watched) Write(p []byte) (int, error) {
	if limit := time.Duration(w.app.common.timeLimit); limit > 0 && time.Since(w.app.began) > limit+overtime {
		return 0, errors.New("the time limit passed")
	}
	if w.ctx.Err() != nil {
		return 0, errors.New("interrupted")
	}
	return w.to.Write(p)
}

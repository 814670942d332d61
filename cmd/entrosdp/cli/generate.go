package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
)

const mostGeneratedEdges = 5e8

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
		edges, err := flags.build(arguments[0], a.common.settings.Seed)
		if err != nil {
			return err
		}
		if err := a.writeText(func(w io.Writer) error { return formats.WriteGset(w, flags.n, edges) }); err != nil || a.common.out == "" {
			return err
		}
		report := a.conclude(framework.Converged, flags.n, 0).with(field{"edges", len(edges)})
		return a.print(report, fmt.Sprintf("wrote %s: %d vertices, %d edges\n", a.common.out, flags.n, len(edges)))
	}
	return cmd
}

func (f generateFlags) build(kind string, seed uint64) ([]operators.Entry, error) {
	weigh, known := map[string]func([]operators.Entry, uint64){
		"unit": func([]operators.Entry, uint64) {}, "sign": generate.Signs, "gaussian": generate.GaussianWeights,
	}[f.weights]
	if !known {
		return nil, fmt.Errorf("unknown weights %q; valid names: gaussian, sign, unit", f.weights)
	}
	edges, err := f.structure(kind, seed)
	weigh(edges, seed)
	return edges, err
}

func (f generateFlags) structure(kind string, seed uint64) ([]operators.Entry, error) {
	usual, known := map[string]float64{"er": 3, "torus": 4, "cliques": 9}[kind]
	degree := cmp.Or(f.degree, usual)
	switch {
	case !known:
		return nil, fmt.Errorf("unknown graph %q; valid names: cliques, er, torus", kind)
	case f.degree >= float64(f.n):
		return nil, fmt.Errorf("--degree is %v, and must be under --n, which is %d", f.degree, f.n)
	case degree*float64(f.n)/2 > mostGeneratedEdges:
		return nil, fmt.Errorf("that is about %.3g edges, and the limit is %.3g", degree*float64(f.n)/2, mostGeneratedEdges)
	case kind == "er":
		return generate.ErdosRenyi(f.n, degree, seed), nil
	case kind == "torus" && degree == usual:
		return generate.Torus(f.n)
	case kind == "cliques" && degree == math.Trunc(degree):
		return generate.Cliques(f.n, int(degree)+1, seed), nil
	}
	return nil, fmt.Errorf("--degree is %v; a torus has degree 4, and cliques need a whole number", degree)
}

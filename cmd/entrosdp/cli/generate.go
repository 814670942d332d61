package cli

import (
	"cmp"
	"context"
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

type generateFlags struct {
	n       int
	degree  float64 // 0 if not given
	weights string
}

var usualDegrees = map[string]float64{"er": 3, "torus": 4, "cliques": 9}

var weighings = map[string]func(edges []operators.Entry, seed uint64){
	"unit":     func([]operators.Entry, uint64) {},
	"sign":     generate.Signs,
	"gaussian": generate.GaussianWeights,
}

func generateCommand(p *program) *cobra.Command {
	f := &generateFlags{}
	cmd := &cobra.Command{
		Use:   "generate er|torus|cliques",
		Short: "Write a random graph in Gset format",
		Long: `Write a random graph in Gset format, to --out or to stdout.

  er       each pair is an edge with probability degree/(n − 1); the default degree is 3
  torus    the wrapped grid with n vertices that is closest to a square; its degree is 4
  cliques  cliques of degree + 1 vertices (default 10), other pairs joined with probability 1/n`,
		Example: "  entrosdp generate er --n 100000 --degree 3 --out graph.txt",
		Args:    oneArgument("one of er, torus and cliques"),
		RunE:    p.perform(f.run),
	}
	cmd.Flags().IntVar(&f.n, "n", 1000, "number `N` of vertices")
	cmd.Flags().Float64Var(&f.degree, "degree", 0, "mean degree `D`")
	cmd.Flags().StringVar(&f.weights, "weights", "unit", "`KIND` of weights: unit, sign (±1) or gaussian")
	return cmd
}

func (f *generateFlags) run(ctx context.Context, j *job) (*result, error) {
	kind := j.call.arguments[0]
	out := j.writer.out
	if j.writer.json && out == "" {
		return nil, errors.New("--json needs --out here, since the graph would go to stdout too")
	}
	if err := f.check(j.call.cmd, kind); err != nil {
		return nil, err
	}
	degree := cmp.Or(f.degree, usualDegrees[kind])
	if err := j.reader.options.Admit(int64(f.n), int64(degree*float64(f.n)/2)); err != nil {
		return nil, err
	}

	j.record.Begin(ctx, stageGenerate)
	seed := j.settings().Seed
	edges, err := await(ctx, j.clock, "generating", func() ([]operators.Entry, error) {
		edges, err := randomGraph(kind, f.n, degree, seed)
		weighings[f.weights](edges, seed)
		return edges, err
	})
	if err != nil {
		return nil, err
	}

	j.beginWriting(ctx)
	err = j.writer.text(func(w io.Writer) error { return formats.WriteGset(stoppable{ctx, j.clock, w}, f.n, edges) })
	if err != nil {
		return nil, err
	}
	return &result{
		reason:  framework.Converged,
		n:       f.n,
		fields:  object{{"edges", len(edges)}},
		summary: fmt.Sprintf("wrote %s: %d vertices, %d edges\n", out, f.n, len(edges)),
		printed: out == "",
	}, nil
}

func (f *generateFlags) check(cmd *cobra.Command, kind string) error {
	err := cmp.Or(positive(cmd, "n", float64(f.n), formats.MaxVertices), positive(cmd, "degree", f.degree, unlimited))
	switch {
	case err != nil:
		return err
	case weighings[f.weights] == nil:
		return fmt.Errorf("unknown weights %q; valid names: gaussian, sign, unit", f.weights)
	case usualDegrees[kind] == 0:
		return fmt.Errorf("unknown graph %q; valid names: cliques, er, torus", kind)
	case f.degree >= float64(f.n):
		return fmt.Errorf("--degree is %v, and must be under --n, which is %d", f.degree, f.n)
	}
	return nil
}

func randomGraph(kind string, n int, degree float64, seed uint64) ([]operators.Entry, error) {
	switch {
	case kind == "er":
		return generate.ErdosRenyi(n, degree, seed), nil
	case kind == "torus" && degree == usualDegrees[kind]:
		return generate.Torus(n)
	case kind == "cliques" && degree == math.Trunc(degree):
		return generate.Cliques(n, int(degree)+1, seed), nil
	}
	return nil, fmt.Errorf("--degree is %v; a torus has degree 4, and cliques need a whole number", degree)
}

// stoppable is a writer for a file that is of no use in part. It fails at an interrupt or the time limit.
type stoppable struct {
	ctx   context.Context
	clock *clock
	to    io.Writer
}

func (s stoppable) Write(p []byte) (int, error) {
	if s.clock.overdue() {
		return 0, errors.New("the time limit passed")
	}
	if s.ctx.Err() != nil {
		return 0, errors.New("interrupted")
	}
	return s.to.Write(p)
}

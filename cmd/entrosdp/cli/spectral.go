package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/embedding"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// spectral is what embed and cluster have in common: their flags, and the graph that those give.
type spectral struct {
	*app
	count, dim, plot string
	points           bool
	columns          formats.PointColumns
	neighbours       embedding.NeighbourOptions
	options          embedding.Options
	k                int
	tolerance        float64

	adjacency   framework.Operator
	nodes       formats.Nodes
	coordinates *mat.Dense // of points in a plane, for the plot
	truth       []int
	fields      []field // JSON keys about the input
	size        string  // the same for people
}

func (s *spectral) register(cmd *cobra.Command, run func(context.Context) error) *cobra.Command {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&s.count, "k", "k", "", "number `K` of clusters or eigenvalues, or auto for those under the widest gap in the spectrum")
	flags.StringVar(&s.dim, "dim", "", "`D` columns in the embedding, or paper for k·ln n (default 64; 128 up to 4096 vertices)")
	flags.Float64Var(&s.tolerance, "tol", 0, "relative error `T` allowed in Tr X = k (default 0.01, as far as a fixed effort reaches)")
	flags.Float64Var(&s.options.Regularization, "regularize", 0, "add `R` times the mean degree to every degree; 1 is usual")
	flags.BoolVar(&s.points, "points", false, "read rows of coordinates, CSV or .npy, and join nearest neighbours")
	flags.IntVar(&s.neighbours.Count, "neighbors", embedding.DefaultNeighbours, "join each point to its `N` nearest")
	flags.Float64Var(&s.neighbours.Recall, "recall", 0, "find this `SHARE` of the neighbours; 1 is exact (default 1 up to 20000 points, then 0.95)")
	flags.StringVar(&s.columns.Label, "label-column", "", "the points' column of labels, by `NAME` or number from 1")
	flags.StringVar(&s.columns.ID, "id-column", "", "the points' column of ids, by `NAME` or number from 1, or none (default by content)")
	flags.StringVar(&s.plot, "plot", "", "draw the vertices in a plane, and the spectrum, to `FILE`: .png or .svg")
	mark(flags, written, "plot")
	s.takePlugin(cmd, "the similarities")
	cmd.Args = s.fileOrPlugin
	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		if err := s.check(cmd); err != nil {
			return err
		}
		load := s.loadGraph
		if s.points {
			load = s.loadPoints
		}
		if err := load(cmd.Context(), s.inputPath(arguments)); err != nil {
			return err
		}
		if s.dim == "paper" {
			s.options.Dim = embedding.PaperDim(s.k, s.nodes.Len())
		}
		return run(cmd.Context())
	}
	return cmd
}

func (s *spectral) check(cmd *cobra.Command) (err error) {
	s.k, err = strconv.Atoi(s.count)
	switch {
	case s.count == "":
		return fmt.Errorf("%s needs -k: a number from 1 to n, or auto", cmd.Name())
	case s.points && s.plugin.Path != "":
		return errors.New("a plugin serves similarities, not points: leave out --points")
	case s.count == "auto" && s.dim == "paper":
		return errors.New("--dim paper needs a number for -k")
	case s.count == "auto":
		s.k = embedding.Auto
	case err != nil || s.k < 1:
		return fmt.Errorf("-k is %q, and must be a whole number from 1 to n, or auto", s.count)
	}
	if s.dim != "" && s.dim != "paper" {
		if s.options.Dim, err = strconv.Atoi(s.dim); err != nil || s.options.Dim < 1 {
			return fmt.Errorf("--dim is %q, and must be a whole number above 0, or paper", s.dim)
		}
	}
	for _, name := range []string{"neighbors", "recall", "label-column", "id-column"} {
		if cmd.Flags().Changed(name) && !s.points {
			return fmt.Errorf("--%s needs --points", name)
		}
	}
	if s.plot != "" {
		if err := chart.CheckName(s.plot); err != nil {
			return err
		}
	}
	s.options.Settings = s.common.settings
	if s.common.out != "" {
		// The disk that is to hold a large embedding is the likeliest to have room for it meanwhile.
		s.options.TempDir = atomicfile.ScratchDir(s.common.out)
	}
	s.options.Gap, s.neighbours.Seed, s.neighbours.Threads = s.tolerance, s.options.Seed, s.options.Threads
	return cmp.Or(
		positive(cmd, "tol", s.options.Gap, 1),
		positive(cmd, "neighbors", float64(s.neighbours.Count), math.MaxFloat64),
		positive(cmd, "recall", s.neighbours.Recall, 1),
	)
}

func (s *spectral) loadGraph(ctx context.Context, path string) error {
	in, err := s.load(ctx, path)
	if err != nil {
		if fault, ok := errors.AsType[*formats.Error](err); ok && s.common.format == "" && (fault.Line == 1 || fault.Line == 2 || strings.Contains(fault.Cause, "square")) && !strings.Contains(fault.Cause, "memory") {
			return fmt.Errorf("%w (for rows of coordinates, pass --points)", err)
		}
		return err
	}
	if graph := in.graph; graph != nil {
		if e := slices.IndexFunc(graph.Edges, func(e operators.Entry) bool { return e.Value < 0 }); e >= 0 {
			edge := graph.Edges[e]
			return fmt.Errorf("%s: the edge between %s and %s has the negative weight %v, and weights must be similarities",
				path, graph.Nodes.ID(int(edge.Row)), graph.Nodes.ID(int(edge.Column)), edge.Value)
		}
	}
	if s.nodes = in.nodes; s.nodes.Len() == 0 {
		return fmt.Errorf("%s: the graph has no vertices", path)
	}
	s.fields, s.size = []field{{"edges", in.edges}}, in.size()
	s.adjacency, err = s.app.adjacency(in)
	return err
}

// The search for neighbours gets this share of a time limit.
const neighbourShare = 0.4

func (s *spectral) loadPoints(ctx context.Context, path string) error {
	var points *formats.Points
	err := s.read(ctx, path, func(r io.Reader, name string) (err error) {
		points, err = formats.ReadPoints(r, name, s.columns, s.reading())
		return err
	})
	if err != nil {
		return err
	}
	s.note(points.Notes...)
	s.common.settings.Record.Begin(ctx, "neighbours")
	graph, err := embedding.Neighbours(s.within(ctx, neighbourShare), points.Coordinates, s.neighbours)
	if err != nil {
		return failed(err)
	}
	n, dim := points.Coordinates.Dims()
	if s.adjacency, s.nodes, s.truth = graph.Adjacency, points.Nodes, points.Labels; dim == 2 {
		s.coordinates = points.Coordinates
	}
	s.fields = []field{{"edges", len(graph.Adjacency.Rows().Value) / 2}, {"recall", graph.Recall}}
	if s.size = fmt.Sprintf("%d points of %d coordinates", n, dim); !graph.Exact {
		s.size += fmt.Sprintf("; about %.0f%% of their neighbours found", 100*graph.Recall)
	}
	return nil
}

// solving returns the options for a solve that starts now, and what to call after it.
func (s *spectral) solving() (options embedding.Options, erase func()) {
	defaults := composition{optimizer: "moments", probe: "rademacher", matfun: fmt.Sprint("chebyshev:tolerance=", embedding.MatrixTolerance)}
	if s.common.estimator != "" {
		defaults.optimizer = "newton"
	}
	s.compose(defaults)
	options = s.options
	options.OnIteration, erase = s.showProgress()
	options.TimeLimit = s.remaining()
	return options, erase
}

func embeddingFields(e *embedding.Embedding) []field {
	return []field{
		{"k", e.K}, {"mu", e.Mu}, {"beta", e.Beta}, {"dim", e.Dim}, {"trace", e.Trace}, {"trace_stderr", e.TraceError},
		{"eigenvalue_sum", e.Sum}, {"eigenvalue_sum_stderr", e.SumError}, {"sup_norm_error", e.SupNorm}, {"iterations", e.Iterations},
	}
}

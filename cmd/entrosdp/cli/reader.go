package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// files opens what a command line names.
type files struct {
	stdin io.Reader
	clock *clock
}

// parseFile parses a file, or stdin for "-". An interrupt does not wait for a slow or blocked read.
// T is whatever the file holds.
func parseFile[T any](ctx context.Context, from files, path string, parse func(io.Reader, string) (T, error)) (T, error) {
	var nothing T
	source, name := from.stdin, "stdin"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nothing, withoutOperation(err)
		}
		defer func() { _ = file.Close() }() // nothing was written
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return nothing, fmt.Errorf("%s: is a directory", path)
		}
		source, name = file, path
	}
	return await(ctx, from.clock, "reading "+name, func() (T, error) { return parse(source, name) })
}

// withoutOperation drops the name of the system call from an error about a path.
func withoutOperation(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", pathErr.Path, pathErr.Err)
	}
	return err
}

// reader gets the input of a command.
type reader struct {
	files     files
	console   *console
	team      team
	options   formats.Options
	plugin    pluginStarter
	partition string
	// resumed is the checkpoint that the run is to go on from, if any.
	resumed string
}

// request asks for the matrix in a file, or from the plugin if there is one.
type request struct {
	path    string
	meaning formats.Meaning
	// similarities says that a negative weight is an error.
	similarities bool
}

// input is a matrix, or this process's rows of it.
type input struct {
	nodes formats.Nodes
	edges *int // nil for a plugin that hides its entries
	// Either the entries of a file are at hand, or an operator is.
	graph    *formats.Graph
	operator framework.Operator

	reading string // how the file was read; empty for a plugin

	layout layout
	// identify feeds a digest with what tells this input from any other.
	identify func(context.Context, digest) error
}

func (r *reader) load(ctx context.Context, what request) (input, error) {
	return r.team.load(ctx, r, what)
}

func (r *reader) optionsFor(what request) formats.Options {
	options := r.options
	options.Meaning = what.meaning
	return options
}

// readGraph reads a whole file, and passes on its notes.
func (r *reader) readGraph(ctx context.Context, what request) (*formats.Graph, error) {
	graph, err := parseFile(ctx, r.files, what.path, func(from io.Reader, name string) (*formats.Graph, error) {
		return formats.ReadGraph(from, name, r.optionsFor(what))
	})
	if err != nil {
		return nil, err
	}
	r.console.note(graph.Notes...)
	return graph, nil
}

// readSolution reads a file that maxcut, qubo or ising wrote.
func (r *reader) readSolution(ctx context.Context, path string, nodes formats.Nodes) (formats.Assignment[int8], error) {
	return parseFile(ctx, r.files, path, func(from io.Reader, name string) (formats.Assignment[int8], error) {
		return formats.ReadAssignment(from, name, nodes, r.options)
	})
}

func (r *reader) loadFile(ctx context.Context, what request) (input, error) {
	graph, err := r.readGraph(ctx, what)
	if err != nil {
		return input{}, err
	}
	graph = r.asInCheckpoint(ctx, graph)
	for _, edge := range graph.Edges {
		if what.similarities && edge.Value < 0 {
			return input{}, fmt.Errorf(
				"%s: the edge between %s and %s has the negative weight %v, and weights must be similarities",
				what.path, graph.Nodes.ID(int(edge.Row)), graph.Nodes.ID(int(edge.Column)), edge.Value)
		}
	}
	return input{
		nodes:    graph.Nodes,
		edges:    new(len(graph.Edges)),
		graph:    graph,
		reading:  graph.Reading,
		layout:   whole{},
		identify: identifyGraph(graph),
	}, nil
}

// asInCheckpoint gives a graph its stored zeros as edges, if the checkpoint has them so. The order of the vertices in
// a snapshot follows from the edges, whatever they weigh.
func (r *reader) asInCheckpoint(ctx context.Context, graph *formats.Graph) *formats.Graph {
	if r.resumed == "" || len(graph.Zeros) == 0 {
		return graph
	}
	stored, err := parseFile(ctx, r.files, r.resumed, formats.ReadCheckpoint)
	if err != nil { // the checkpointer reports it
		return graph
	}
	padded := graph.WithZeros()
	if hash, err := fingerprint(ctx, identifyGraph(padded)); err != nil || hash != stored.Fingerprint {
		return graph
	}
	return padded
}

func (r *reader) loadPlugin(ctx context.Context) (input, error) {
	op, err := r.plugin.open(ctx)
	if err != nil {
		return input{}, err
	}
	n := op.Dim()
	if err := r.options.Admit(int64(n), int64(n/2)); err != nil {
		return input{}, err
	}
	in := input{nodes: formats.Numbered(0, n), operator: op, layout: whole{}}
	in.identify = func(ctx context.Context, d digest) error { return d.plugin(ctx, op) }
	if access, ok := op.(framework.RowAccess); ok {
		in.edges = new(countEdges(access.Rows()))
	}
	return in, nil
}

func countEdges(rows framework.SparseRows) (count int) {
	for i := range len(rows.Start) - 1 {
		for _, j := range rows.Column[rows.Start[i]:rows.Start[i+1]] {
			if int(j) > i {
				count++
			}
		}
	}
	return count
}

// outline is what a result needs of its input. It holds no entries, so that their memory is free for the solve.
type outline struct {
	nodes   formats.Nodes
	layout  layout
	fields  object // JSON keys about the input
	size    string // the same for people
	reading string // how the file was read; empty for a plugin
}

// rows returns those of a summary.
func (o outline) rows() table {
	rows := table{{"input", o.size}}
	if o.reading != "" {
		rows.add("read as", o.reading)
	}
	return rows
}

func (in input) outline() outline {
	size := fmt.Sprintf("%d vertices, from a plugin", in.nodes.Len())
	if in.edges != nil {
		size = fmt.Sprintf("%d vertices, %d edges", in.nodes.Len(), *in.edges)
	}
	o := outline{nodes: in.nodes, layout: in.layout, fields: object{{"edges", in.edges}}, size: size, reading: in.reading}
	if in.reading != "" {
		o.fields.add("read_as", in.reading)
	}
	return o
}

// blame makes an error in building on the input a failure if a plugin is at fault, and bad input if a file is.
func (in input) blame(err error) error {
	if in.operator != nil {
		return failed(err)
	}
	return err
}

// offset returns the constant that the file adds to the objective.
func (in input) offset() float64 {
	if in.graph == nil {
		return 0
	}
	return in.graph.Offset
}

// matrix returns the input with its diagonal.
func (in input) matrix() (framework.Operator, error) {
	if in.operator != nil {
		return in.operator, nil
	}
	return operators.FromEntries(in.nodes.Len(), append(in.graph.Edges, in.graph.Loops...))
}

// adjacency returns the input as the matrix of a graph, with a note on its loops.
func (in input) adjacency(c *console) (framework.Operator, error) {
	if in.operator != nil {
		return in.operator, nil
	}
	noteLoops(c, len(in.graph.Loops))
	return in.graph.Adjacency()
}

func noteLoops(c *console, count int) {
	if count > 0 {
		c.note(fmt.Sprintf("the self-loops of %d vertex(es) were dropped", count))
	}
}

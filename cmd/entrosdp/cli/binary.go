package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// binaryFlags are those of maxcut, qubo or ising.
type binaryFlags struct {
	kind                         binaryKind
	gap                          float64
	sweeps, samples              int
	solutions                    int
	certificate, start, presolve string
	maximize, prove              bool
}

func binaryCommand(p *program, kind binaryKind) *cobra.Command {
	f := &binaryFlags{kind: kind}
	cmd := &cobra.Command{
		Use:     kind.name + " " + kind.argument,
		Short:   kind.short,
		Long:    kind.short + ".\n\n" + kind.long,
		Example: "  entrosdp " + kind.name + " input.txt --gap 1e-4 --out solution.csv --certificate proof.json",
		Args:    p.flags.fileOrPlugin,
		RunE:    p.perform(f.run),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Float64Var(&f.gap, "gap", framework.DefaultGap, "stop when this relative `GAP` is certified")
	registerComponentFlags(flags, binaryCommands)
	flags.IntVar(&f.sweeps, "sweeps", 0,
		"run each chain of the search for `N` sweeps (default up to 1000, by the size of the graph)")
	flags.IntVar(&f.samples, "samples", maxcut.DefaultSamples, "round with `N` random hyperplanes")
	flags.StringVar(&f.certificate, "certificate", "", "write the proof of the bound to `FILE`")
	mark(flags, outputFile, "certificate")
	flags.BoolVar(&f.prove, "prove", false, "go on, by branch and bound, until the solution is proved optimal")
	flags.StringVar(&f.presolve, "presolve", string(maxcut.PresolveFull),
		"exact reductions, by `NAME`: full, light (which tries no cuts one by one) or none")
	flags.StringVar(&f.start, "start", "", "start from the solution in `FILE`, as --out writes it")
	flags.IntVar(&f.solutions, "solutions", 0, "find up to `N` distinct solutions, best first")
	if kind.name == quboKind.name {
		flags.BoolVar(&f.maximize, "maximize", false, "maximize in place of minimizing (default as the file says)")
		p.flags.takeQUBOFlags(cmd)
	}
	p.flags.takeReport(cmd)
	p.flags.takeCheckpoint(cmd)
	if kind.name == maxcutKind.name {
		p.flags.takePartition(cmd)
	}
	p.flags.takePlugin(cmd, "the matrix")
	return cmd
}

func (f *binaryFlags) run(ctx context.Context, j *job) (*result, error) {
	if err := f.check(j.call.cmd); err != nil {
		return nil, err
	}
	options := j.chosen.options
	options.Gap = f.gap
	options.Sweeps = f.sweeps
	options.Samples = f.samples
	options.Solutions = f.solutions
	options.Presolve = maxcut.Presolve(f.presolve)
	options.Monitor = j.writer.report != ""

	in, err := j.reader.load(ctx, request{path: j.call.inputPath(), meaning: f.kind.meaning})
	if err != nil {
		return nil, err
	}
	about := in.outline()
	f.takeSense(j, in, &about)
	options.Initial, err = f.readStart(ctx, j.reader, in)
	if err != nil {
		return nil, err
	}
	tightensByDefault := options.Separator == nil && !options.NoTighten && !options.NoSearch
	if tightensByDefault && in.graph != nil && !j.memory.hasRoomToTighten(in.nodes.Len(), len(in.graph.Edges)) {
		options.NoTighten = true
		j.console.note("the bound is not tightened by cycles, which might not fit in memory; --tighten cycles insists")
	}
	options.Checkpoints, err = j.checkpoints.open(ctx, in.identify, binaryDefaults(j.chosen))
	if err != nil {
		return nil, err
	}
	problem, err := f.kind.build(ctx, in, j.console, f.maximize)
	if err != nil {
		return nil, err
	}

	leaves, err := f.arrangeProof(j, &options)
	if err != nil {
		return nil, err
	}
	defer leaves.close()

	observe, erase := j.progress.show()
	options.OnIteration = observe
	options.OnProgress = j.progress.observeSolution
	options.TimeLimit = j.clock.remaining()
	resumed := options.Checkpoints.Resume != nil
	solved, err := problem.Solve(ctx, options)
	erase()
	if solved == nil {
		return nil, failed(err)
	}

	j.console.note(solved.Cut.Notes...)
	j.beginWriting(ctx)
	writeErr := f.write(j, about, solved, leaves)
	r := f.describe(solved, about, j.progress.history, j.clock.seconds())
	r.resumed = resumed
	return r, cmp.Or(failed(err), writeErr)
}

// takeSense optimizes in the direction that the file states, unless the flag says otherwise.
func (f *binaryFlags) takeSense(j *job, in input, about *outline) {
	if in.graph == nil || in.graph.Sense == "" {
		return
	}
	stated := in.graph.Sense == formats.Maximize
	switch {
	case !j.call.cmd.Flags().Changed("maximize"):
		f.maximize = stated
	case f.maximize != stated:
		j.console.note(fmt.Sprintf("the file says to %s, and --maximize=%v overrules it", in.graph.Sense, f.maximize))
	}
	if f.maximize {
		about.reading += "; maximized"
	}
}

// inputOptions returns those that a certificate records, or nil if none is set.
func inputOptions(o formats.Options) *formats.InputOptions {
	input := formats.InputOptions{Header: o.Header, Pairs: o.Pairs, Names: o.Names, Instance: o.Instance}
	if input == (formats.InputOptions{}) {
		return nil
	}
	return &input
}

func (f *binaryFlags) check(cmd *cobra.Command) error {
	return cmp.Or(
		positive(cmd, "gap", f.gap, unlimited),
		positive(cmd, "samples", float64(f.samples), unlimited),
		positive(cmd, "sweeps", float64(f.sweeps), unlimited),
		positive(cmd, "solutions", float64(f.solutions), mostSolutions),
	)
}

// arrangeProof sets the options of --prove. The journal is nil unless the proof is to be written.
func (f *binaryFlags) arrangeProof(j *job, options *maxcut.Options) (*journal, error) {
	if !f.prove {
		return nil, nil
	}
	options.Prove = true
	options.Peers = j.writer.team.peers()
	// The garbage collector lets the heap double, and a checkpoint holds two more copies.
	options.TreeMemory = int64(cmp.Or(j.memory.given, j.memory.machine())) / 6
	options.Journal = maxcut.Discard{}
	if f.certificate == "" {
		return nil, nil
	}
	leaves, err := openJournal(f.certificate, j.checkpoints.path)
	options.Journal = leaves
	return leaves, err
}

const mostSolutions = 100_000

// readStart returns nil if there is no --start.
func (f *binaryFlags) readStart(ctx context.Context, r *reader, in input) ([]int8, error) {
	if f.start == "" {
		return nil, nil
	}
	if _, alone := in.layout.(whole); !alone {
		return nil, errors.New("--start needs the whole graph in one process")
	}
	start, err := r.readSolution(ctx, f.start, in.nodes)
	if err != nil {
		return nil, err
	}
	return start.Values, f.kind.checkValues(f.start, start)
}

// binaryDefaults names the components that the solver takes for flags that are left out.
func binaryDefaults(chosen choices) map[string]string {
	defaults := map[string]string{
		"optimizer": usualFirstOptimizer,
		"estimator": "sqrt-hutchinson",
		"matfun":    "chebyshev",
		"probe":     "gaussian",
	}
	first, named := chosen.named["optimizer"]
	if chosen.options.Iterations == 0 && (!named || nameOf(first.spec) == usualFirstOptimizer) {
		defaults["refine"] = usualRefiner
	}
	return defaults
}

// write writes the solution and the certificate. A file that cannot be written does not cost the user the other one.
func (f *binaryFlags) write(j *job, about outline, solved *maxcut.ModelResult, leaves *journal) error {
	w := j.writer
	table := formats.Assignment[int8]{Header: f.kind.header, Nodes: about.nodes, Values: about.layout.gatherValues(solved.Values)}
	for _, other := range solved.Solutions[min(1, len(solved.Solutions)):] {
		table.Further = append(table.Further, other.Values)
	}
	solutionErr := w.resultFile(table)
	if f.certificate == "" {
		return solutionErr
	}
	certificate := formats.Certificate{
		Problem:     f.kind.name,
		Maximize:    f.maximize,
		Input:       inputOptions(j.reader.options),
		Bound:       solved.Bound,
		BestBound:   &solved.BestBound,
		Multipliers: about.layout.gatherNumbers(solved.Cut.Certificate),
	}
	for _, r := range solved.Cut.Reductions {
		certificate.Reductions = append(certificate.Reductions, formats.Reduction{Remove: shifted(r.Vertices, 1), Into: r.Into + 1})
	}
	if t := solved.Cut.Tightened; t != nil {
		certificate.Tightened = &formats.Tightened{Multipliers: t.Multipliers, Cycles: formats.StoredCycles(t.Cycles, t.CycleMultipliers)}
	}
	if t := solved.Cut.Tree; t != nil {
		certificate.Branches, certificate.Parts, certificate.Leaves = solved.Cut.Branches, t.Parts, t.Leaves
		certificate.EarlierLeaves = leaves.reader()
	}
	certificateErr := w.file(f.certificate, func(to io.Writer) error { return certificate.Write(to, about.nodes) })
	return cmp.Or(solutionErr, certificateErr)
}

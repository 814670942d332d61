package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

type verifyFlags struct {
	solution, certificate, method, problem string
}

// claim is a problem, and what the files say of it.
type claim struct {
	kind        binaryKind
	problem     binaryProblem
	solution    formats.Assignment[int8]
	certificate formats.Certificate
	reading     string // how the input was read; empty for a plugin
}

func verifyCommand(p *program) *cobra.Command {
	f := &verifyFlags{}
	cmd := &cobra.Command{
		Use:   "verify GRAPH",
		Short: "Recompute a solution's value and a certificate's bound from the files alone",
		Long: `Recompute a solution's value and a certificate's bound from the files alone.

It takes the results of maxcut, qubo and ising, and exits with 1 if the certificate is wrong.`,
		Example: "  entrosdp verify graph.txt --solution cut.csv --certificate proof.json",
		Args:    p.flags.fileOrPlugin,
		RunE:    p.perform(f.run),
	}
	flags := cmd.Flags()
	flags.StringVar(&f.solution, "solution", "", "the `FILE` that --out wrote")
	flags.StringVar(&f.certificate, "certificate", "", "the `FILE` that --certificate wrote")
	flags.StringVar(&f.method, "method", "",
		fmt.Sprintf("`NAME`: cholesky or lanczos (default cholesky up to %d vertices)", maxcut.CholeskyLimit))
	flags.StringVar(&f.problem, "problem", "", "`NAME`: maxcut, qubo or ising (default as the files say, or maxcut)")
	mark(flags, inputFile, "solution", "certificate")
	p.flags.takeQUBOFlags(cmd)
	p.flags.takePlugin(cmd, "the matrix")
	return cmd
}

func (f *verifyFlags) run(ctx context.Context, j *job) (*result, error) {
	switch {
	case f.solution == "" && f.certificate == "":
		return nil, errors.New("verify needs --solution, --certificate or both")
	case j.writer.out != "":
		return nil, errors.New("verify writes no file: leave out --out")
	}
	c, err := f.read(ctx, j.reader, j.call.inputPath())
	if err != nil {
		return nil, err
	}

	ctx = session.Begin(ctx, j.settings().Threads)
	j.record.Begin(ctx, stageVerify)
	r := &result{reason: framework.Converged, n: c.solution.Nodes.Len()}
	var summary table
	if f.solution != "" {
		value, err := c.problem.Evaluate(ctx, c.solution.Values)
		if err != nil {
			return nil, failed(err)
		}
		r.fields.add(c.kind.valueKey, value)
		summary.add(c.kind.valueKey, number(value))
	}
	if f.certificate != "" {
		verdict, err := c.check(j.clock.within(ctx, 1), maxcut.Method(f.method))
		if err != nil {
			return nil, failed(fmt.Errorf("%s: %w", f.certificate, err))
		}
		r.products = verdict.Products
		r.fields.add(c.kind.boundKey, verdict.Plain.Bound)
		r.fields.add("method", verdict.Plain.Method)
		r.fields.add("best_bound", verdict.BestBound)
		r.fields.add("optimal", verdict.Optimal)
		upper := c.kind.maximizes(c.certificate.Maximize)
		if verdict.Optimal {
			summary[0].Text += " (proved optimal)"
		}
		summary.add("best bound", boundText(verdict.BestBound, upper)+" (verified)")
		summary.add(c.kind.boundLabel(), fmt.Sprintf("%s (verified by %s)", boundText(verdict.Plain.Bound, upper), verdict.Plain.Method))
	}
	if c.reading != "" {
		r.fields.add("read_as", c.reading)
		summary.add("read as", c.reading)
	}
	r.summary = summary.String()
	return r, nil
}

func (f *verifyFlags) read(ctx context.Context, r *reader, path string) (*claim, error) {
	what := request{path: path, meaning: f.foresee(r).meaning}
	in, err := r.load(ctx, what)
	if err != nil {
		return nil, err
	}
	c, err := f.readResults(ctx, r, in.nodes)
	if err != nil {
		return nil, err
	}
	c.kind, err = f.kindOf(c)
	if err != nil {
		return nil, err
	}
	// If the results came through a pipe, it is only now known how the input was meant.
	if c.kind.meaning != what.meaning && in.graph != nil && in.graph.DependsOnMeaning {
		return nil, fmt.Errorf("%s is read in a way of its own for %s: pass --problem %[2]s", path, c.kind.name)
	}
	c.reading = in.reading
	if _, shown := in.operator.(framework.RowAccess); in.operator != nil && !shown {
		if c.certificate.Tightened != nil || c.certificate.Reductions != nil || c.certificate.Parts != nil {
			r.console.note("the plugin hides its entries, so only the plain bound is checked, and that is best_bound")
		}
		c.certificate.Reductions, c.certificate.Tightened, c.certificate.BestBound = nil, nil, nil
		c.certificate.Parts = nil
	}
	c.problem, err = c.kind.build(ctx, in, r.console, c.certificate.Maximize)
	return c, err
}

// foresee looks into the results for the kind of problem, which decides how the input is read. It gives the reader
// the options that the certificate records, where no flag has set them.
func (f *verifyFlags) foresee(r *reader) binaryKind {
	certificate := peekFile(f.certificate, formats.PeekCertificate)
	if input := certificate.Input; input != nil {
		r.options.Header = cmp.Or(r.options.Header, input.Header)
		r.options.Pairs = cmp.Or(r.options.Pairs, input.Pairs)
		r.options.Names = cmp.Or(r.options.Names, input.Names)
		r.options.Instance = cmp.Or(r.options.Instance, input.Instance)
	}
	name := cmp.Or(f.problem, certificate.Problem)
	header := peekFile(f.solution, formats.PeekAssignment)
	for _, kind := range binaryKinds {
		if kind.name == name || name == "" && kind.header == header {
			return kind
		}
	}
	return maxcutKind
}

// peekFile returns the zero value for anything but a regular file, which alone can be read a second time.
// T is whatever the file holds.
func peekFile[T any](path string, peek func(io.Reader) T) (found T) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || path == "-" {
		return found
	}
	file, err := os.Open(path)
	if err != nil {
		return found
	}
	defer func() { _ = file.Close() }() // nothing was written
	return peek(file)
}

func (f *verifyFlags) readResults(ctx context.Context, r *reader, nodes formats.Nodes) (c *claim, err error) {
	parseCertificate := func(from io.Reader, name string) (formats.Certificate, error) {
		return formats.ReadCertificate(from, name, nodes)
	}
	c = &claim{solution: formats.Assignment[int8]{Nodes: nodes}}
	if f.solution != "" {
		c.solution, err = r.readSolution(ctx, f.solution, nodes)
	}
	if f.certificate != "" && err == nil {
		c.certificate, err = parseFile(ctx, r.files, f.certificate, parseCertificate)
	}
	return c, err
}

// kindOf finds the problem that the flag, the certificate and the solution's header agree on.
func (f *verifyFlags) kindOf(c *claim) (binaryKind, error) {
	isFlagged := func(kind binaryKind) bool { return kind.name == f.problem }
	if f.problem != "" && !slices.ContainsFunc(binaryKinds, isFlagged) {
		return binaryKind{}, fmt.Errorf("unknown problem %q; valid names: ising, maxcut, qubo", f.problem)
	}
	var named []binaryKind
	for _, kind := range binaryKinds {
		if isFlagged(kind) || kind.name == c.certificate.Problem || kind.header == c.solution.Header {
			named = append(named, kind)
		}
	}
	if len(named) > 1 {
		return binaryKind{}, fmt.Errorf("the files and flags disagree: one is for %s and another for %s",
			named[0].name, named[1].name)
	}
	kind := maxcutKind
	if len(named) == 1 {
		kind = named[0]
	}
	return kind, kind.checkValues(f.solution, c.solution)
}

// check judges the certificate's proof, and that it gives the bounds that the file claims.
func (c *claim) check(ctx context.Context, method maxcut.Method) (maxcut.Verdict, error) {
	evidence, err := c.evidence()
	if err != nil {
		return maxcut.Verdict{}, fmt.Errorf("%w: %w", maxcut.ErrInvalidCertificate, err)
	}
	verdict, err := c.problem.Check(ctx, evidence, method)
	if errors.Is(err, context.DeadlineExceeded) {
		return verdict, errors.New("the time limit ended the check, so nothing is verified")
	}
	if err != nil {
		return verdict, err
	}
	claimed := c.certificate.Bound
	allowed := 8*verdict.Plain.Rounding + 1e-9*math.Abs(claimed)
	if math.Abs(verdict.Plain.Bound-claimed) > allowed {
		return verdict, fmt.Errorf("%w: it claims the bound %s, and its multipliers give %s",
			maxcut.ErrInvalidCertificate, number(claimed), number(verdict.Plain.Bound))
	}
	if best := c.certificate.BestBound; best != nil && !verdict.Supports(*best) {
		return verdict, fmt.Errorf("%w: it claims the best bound %s, and its proof gives %s",
			maxcut.ErrInvalidCertificate, number(*best), number(verdict.BestBound))
	}
	return verdict, nil
}

func (c *claim) evidence() (maxcut.Evidence, error) {
	evidence := maxcut.Evidence{Certificate: c.certificate.Multipliers, Solution: c.solution.Values}
	for _, r := range c.certificate.Reductions {
		evidence.Reductions = append(evidence.Reductions, maxcut.Reduction{Vertices: shifted(r.Remove, -1), Into: r.Into - 1})
	}
	if c.certificate.Parts != nil {
		evidence.Tree = &proof.Tree{Parts: c.certificate.Parts, Leaves: c.certificate.Leaves}
	}
	stored := c.certificate.Tightened
	if stored == nil {
		return evidence, nil
	}
	cycles, multipliers, err := formats.ClosedCycles(stored.Cycles)
	evidence.Tightened = &maxcut.CycleCertificate{Cycles: cycles, CycleMultipliers: multipliers, Multipliers: stored.Multipliers}
	return evidence, err
}

// shifted returns vertices that count from another number: from 1 in files, and from 0 in Go.
func shifted(vertices []int32, by int32) []int32 {
	moved := make([]int32, len(vertices))
	for i, v := range vertices {
		moved[i] = v + by
	}
	return moved
}

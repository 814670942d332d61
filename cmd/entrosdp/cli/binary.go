package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// binaryProblem is what maxcut, qubo and ising have in common: a choice of one bit a vertex.
type binaryProblem interface {
	solve(ctx context.Context, options maxcut.Options) (solution, error)
	evaluate(ctx context.Context, values []int8) (float64, error)
	verify(ctx context.Context, certificate []float64, method maxcut.Method) (maxcut.Proof, error)
}

// solution is a result in the problem's own units.
type solution = *maxcut.ModelResult

// binaryKind is the vocabulary of one of those commands.
type binaryKind struct {
	name, argument, short, long string
	noun                        string    // for the objective of a solution
	header                      [2]string // of the solution file
	value, bound, mean          string    // JSON keys
	values                      [2]int8   // that a vertex may take
	build                       func(ctx context.Context, a *app, in input, maximize bool) (binaryProblem, error)
}

// maximizes reports whether the bound is an upper one, given the flag --maximize.
func (kind binaryKind) maximizes(flag bool) bool { return flag || kind.name == maxcutKind.name }

type binaryFlags struct {
	options                     maxcut.Options
	refine, search, certificate string
	maximize                    bool
	gap                         float64
}

func (a *app) binaryCommand(kind binaryKind) *cobra.Command {
	var f binaryFlags
	cmd := &cobra.Command{
		Use: kind.name + " " + kind.argument, Short: kind.short, Long: kind.short + ".\n\n" + kind.long,
		Example: fmt.Sprintf("  entrosdp %s input.txt --gap 1e-4 --out solution.csv --certificate proof.json", kind.name),
		Args:    a.fileOrPlugin,
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if err := f.check(cmd, a); err != nil {
				return err
			}
			return a.solveBinary(cmd.Context(), kind, &f, a.inputPath(arguments))
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Float64Var(&f.gap, "gap", framework.DefaultGap, "stop when this relative `GAP` is certified")
	flags.StringVar(&f.refine, "refine", "", "optimizer `NAME` that takes over, or none (default lowrank; none with --iterations)")
	flags.StringVar(&f.search, "search", "anneal", "search `NAME` after rounding: anneal or none")
	flags.IntVar(&f.options.Sweeps, "sweeps", 0, "run each chain of the search for `N` sweeps (default 1000; fewer on large graphs and with a plugin)")
	flags.IntVar(&f.options.Samples, "samples", maxcut.DefaultSamples, "round with `N` random hyperplanes")
	flags.StringVar(&f.certificate, "certificate", "", "write the proof of the bound to `FILE`")
	mark(flags, written, "certificate")
	if kind.name == quboKind.name {
		flags.BoolVar(&f.maximize, "maximize", false, "maximize in place of minimizing")
	}
	a.takeReport(cmd)
	if a.takeCheckpoint(cmd); kind.name == maxcutKind.name {
		a.takePartition(cmd)
	}
	a.takePlugin(cmd, "the matrix")
	return cmd
}

func (f *binaryFlags) check(cmd *cobra.Command, a *app) error {
	o := &f.options
	o.Settings, o.NoRefine, o.NoSearch = a.common.settings, f.refine == "none", f.search == "none"
	if o.Gap = f.gap; !o.NoSearch && f.search != "anneal" {
		return fmt.Errorf("unknown search %q; valid names: anneal, none", f.search)
	}
	if !o.NoRefine {
		if err := choose(&o.Refiner, framework.Optimizers, f.refine); err != nil {
			if !strings.Contains(f.refine, ":") {
				return fmt.Errorf("--refine: %w, none", err)
			}
			return err
		}
	}
	return cmp.Or(
		positive(cmd, "gap", o.Gap, math.MaxFloat64),
		positive(cmd, "samples", float64(o.Samples), math.MaxFloat64),
		positive(cmd, "sweeps", float64(o.Sweeps), math.MaxFloat64),
	)
}

// defaults names the components that maxcut.Solve fills in.
func (f *binaryFlags) defaults(a *app) composition {
	refine := cmp.Or(f.refine, "lowrank")
	if f.refine == "" && (a.common.settings.Iterations > 0 || strings.HasPrefix(a.common.optimizer, "lowrank")) {
		refine = "none"
	}
	return composition{optimizer: "scaling", probe: "gaussian", more: []field{{"refine", resolved(framework.Optimizers, refine)}, {"search", f.search}}}
}

func (a *app) solveBinary(ctx context.Context, kind binaryKind, f *binaryFlags, path string) error {
	in, err := a.load(ctx, path)
	if err != nil {
		return err
	}
	nodes, edges, size := in.nodes, in.edges, in.size()
	if f.options.Checkpoints, err = a.checkpoints(ctx, func(d digest) error { return d.input(ctx, in) }); err != nil {
		return err
	}
	problem, err := kind.build(ctx, a, in, f.maximize)
	if err != nil {
		return err
	}
	observe, erase := a.showProgress()
	f.options.OnIteration, f.options.TimeLimit, f.options.Monitor = observe, a.remaining(), a.page != ""
	s, err := problem.solve(ctx, f.options)
	if erase(); s == nil {
		return failed(err)
	}
	a.common.settings.Record.Begin(ctx, writing)
	a.countTraffic()
	// A file that cannot be written does not cost the user the other one, or the figures.
	written := a.writeResult(formats.Assignment[int8]{Header: kind.header, Nodes: nodes, Values: collected(a, s.Values)})
	if f.certificate != "" {
		certificate := formats.Certificate{Problem: kind.name, Maximize: f.maximize, Bound: s.Bound, Multipliers: collected(a, s.Cut.Certificate)}
		if a.leads() {
			written = cmp.Or(written, failed(atomicfile.Write(f.certificate, func(w io.Writer) error { return certificate.Write(w, nodes) })))
		}
	}
	cut := s.Cut
	a.settle(s.SDPValue, s.Bound, cut.Gap, cut.Products)
	a.compose(f.defaults(a))
	report := a.conclude(cut.Reason, nodes.Len(), cut.Products).with(
		field{"edges", edges}, field{kind.value, s.Value}, field{kind.mean, s.MeanRoundedValue},
		field{"sdp_value", s.SDPValue}, field{kind.bound, s.Bound}, field{"gap", cut.Gap}, field{"optimal", cut.Optimal},
		field{"reason", cut.Reason}, field{"iterations", cut.Iterations}, field{"beta", cut.Beta}, field{"rank", cut.Rank},
	)
	bound := boundText(s.Bound, kind.maximizes(f.maximize))
	summary := a.summary(kind, s, bound, f.options.Gap, size)
	page := a.writePage(kind.verdict(s, bound), summary, "The bounds over time", a.closingPanels("SDP value, which the relaxation reaches", "certified bound"))
	return cmp.Or(failed(err), written, page, a.print(report, summary))
}

// verdict is the result in plain words.
func (kind binaryKind) verdict(s solution, bound string) string {
	text := fmt.Sprintf("The best %s found is %s. ", kind.noun, number(s.Value))
	switch room := math.Abs(s.Bound - s.Value); {
	case s.Cut.Optimal:
		text += "It is optimal: the certified bound leaves no room for a better one."
	case room < math.Abs(s.Bound):
		text += fmt.Sprintf("No %s is better than the certified bound %s, which is %.3g%% away.", kind.noun, bound, roundedUp(100*room/math.Abs(s.Bound)))
	default:
		text += fmt.Sprintf("No %s is better than the certified bound %s.", kind.noun, bound)
	}
	return text + shortfall(s.Cut.Reason)
}

// roundedUp keeps three digits of a number that is not negative.
func roundedUp(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(max(x, 1e-300)))-2)
	return math.Ceil(x/unit) * unit
}

func (a *app) summary(kind binaryKind, s solution, bound string, goal float64, size string) string {
	value, status := number(s.Value), "converged"
	if s.Cut.Optimal {
		value += " (optimal: the bound leaves no room for better)"
	}
	if s.Cut.Reason != framework.Converged {
		status = string(s.Cut.Reason)
		if s.Cut.Gap > goal {
			status += fmt.Sprintf(", short of the gap %g", goal)
		} else if math.Abs(s.Bound-s.SDPValue) > goal*math.Abs(s.Bound) {
			status += fmt.Sprintf(", before the SDP value came within %g of the bound's own size", goal)
		}
	}
	return table(
		"input", size,
		kind.value, value,
		strings.ReplaceAll(kind.bound, "_", " "), bound+" (certified)",
		"SDP value", fmt.Sprintf("%s (gap %.2e)", number(s.SDPValue), s.Cut.Gap),
		"status", fmt.Sprintf("%s, %.3g s", status, a.seconds()),
	)
}

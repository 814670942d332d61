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
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/compare"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

type compareFlags struct {
	functionFlags
	estimators, optimizers []string
	plan                   compare.Plan
	plot                   string
}

func (a *app) compareCommand() *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare trace|diag|maxcut|solve INPUT",
		Short: "Compare estimators or optimizers at equal numbers of products",
		Long: `Compare estimators or optimizers at equal numbers of products, over several seeds.

For trace and diag the error is relative, and the default is every estimator that applies.
For maxcut and solve it is the gap that one optimizer certifies alone.`,
		Example: "  entrosdp compare trace graph.txt --fn exp --plot errors.png\n  entrosdp compare maxcut graph.txt --optimizers scaling,sgd,lowrank --out gaps.csv",
		Args:    a.wordThenInput("trace", "diag", "maxcut", "solve"),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			err := cmp.Or(positive(cmd, "seeds", float64(f.plan.Seeds), 1e5), positive(cmd, "products", float64(f.plan.Products), 1e12))
			if err == nil && f.plot != "" {
				err = chart.CheckName(f.plot)
			}
			if err != nil {
				return err
			}
			return a.compare(cmd.Context(), &f, arguments[0], a.inputPath(arguments[1:]))
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.estimators, "estimators", nil, "the estimators to compare, as `NAME,NAME:option=value,…`")
	flags.StringArrayVar(&f.optimizers, "optimizers", nil, "the optimizers to compare, as `NAME,NAME:option=value,…`")
	flags.Int64Var(&f.plan.Products, "products", 0, "the most products, `N`; a half, a quarter, an eighth and a sixteenth are tried too (default 4000; 20000 for solvers)")
	flags.IntVar(&f.plan.Seeds, "seeds", 0, "repeat each run with `N` seeds (default 20; 3 for solvers)")
	flags.StringVar(&f.plot, "plot", "", "draw the error against the products to `FILE`: .png or .svg")
	mark(flags, written, "plot")
	f.register(cmd)
	a.takePlugin(cmd, "the matrix")
	return cmd
}

// splitSpecs cuts lists of components at the commas that do not start a further option.
func splitSpecs(lists []string) (specs []string) {
	for _, list := range lists {
		for i, piece := range strings.Split(list, ",") {
			if name, _, _ := strings.Cut(piece, ":"); i > 0 && strings.Contains(name, "=") {
				specs[len(specs)-1] += "," + piece
			} else {
				specs = append(specs, strings.TrimSpace(piece))
			}
		}
	}
	return specs
}

// rivals pairs each of the estimators with each of the optimizers.
func (a *app) rivals(estimators, optimizers []string) (all []compare.Rival, err error) {
	for _, optimizer := range append(optimizers, "")[:max(1, len(optimizers))] {
		for _, estimator := range append(estimators, "")[:max(1, len(estimators))] {
			r := compare.Rival{Name: cmp.Or(strings.TrimSpace(optimizer+" "+estimator), "default"), Settings: a.common.settings}
			if err := cmp.Or(choose(&r.Optimizer, framework.Optimizers, optimizer), choose(&r.Estimator, framework.Estimators, estimator)); err != nil {
				return nil, err
			}
			all = append(all, r)
		}
	}
	return all, nil
}

func (a *app) compareJob(ctx context.Context, f *compareFlags, what, path string) (job compare.Job, n int, err error) {
	switch what {
	case "solve":
		problem, _, err := a.loadProgram(ctx, solveFlags{}, path)
		if err != nil {
			return nil, 0, err
		}
		return compare.Program{Problem: problem}, problem.Dim, nil
	case "maxcut":
		in, err := a.load(ctx, path)
		if err != nil {
			return nil, 0, err
		}
		adjacency, err := a.adjacency(in)
		return compare.MaxCut{Adjacency: adjacency}, in.nodes.Len(), err
	}
	function, err := f.function(a.common.settings.Beta)
	if err != nil {
		return nil, 0, err
	}
	matrix, nodes, err := a.loadMatrix(ctx, path)
	return &compare.Estimation{N: nodes.Len(), Estimate: func(ctx context.Context, settings framework.Settings) (*estimate.Result, error) {
		return estimations[what](ctx, matrix, function, estimate.Options{Settings: settings, Scale: f.scale})
	}}, nodes.Len(), err
}

func (f *compareFlags) names(what string) (estimators, optimizers []string, err error) {
	estimators, optimizers = splitSpecs(f.estimators), splitSpecs(f.optimizers)
	switch solves := estimations[what] == nil; {
	case solves && estimators == nil && optimizers == nil:
		optimizers = map[string][]string{"maxcut": {"scaling", "sgd", "lowrank"}, "solve": {"sgd", "sgd-nesterov", "lagrangian"}}[what]
	case !solves && optimizers != nil:
		return nil, nil, errors.New("an estimate has no optimizer: compare those on maxcut or solve")
	case !solves && estimators == nil:
		estimators = slices.DeleteFunc(framework.Estimators.Names(), func(name string) bool { return name == "exact" })
	}
	return estimators, optimizers, nil
}

func (a *app) compare(ctx context.Context, f *compareFlags, what, path string) error {
	estimators, optimizers, err := f.names(what)
	if err != nil {
		return err
	}
	if f.plan.Rivals, err = a.rivals(estimators, optimizers); err != nil {
		return err
	}
	job, n, err := a.compareJob(ctx, f, what, path)
	if err != nil {
		return err
	}
	limited, reason := a.within(ctx, 0.9), framework.Converged
	outcome, err := f.plan.Run(limited, job)
	if err != nil {
		return failed(err)
	}
	if a.note(outcome.Notes...); limited.Err() != nil {
		reason = deadline.ReasonFor(limited)
	}
	var names []string
	for _, rival := range f.plan.Rivals {
		names = append(names, rival.Name)
	}
	a.composition = report{{"rivals", names}}
	written := a.writeComparison(f.plot, outcome)
	return cmp.Or(written, a.print(a.conclude(reason, n, outcome.Products).with(field{"measure", outcome.Measure}, field{"rows", outcome.Rows}), comparisonTable(outcome)))
}

func (a *app) writeComparison(plot string, outcome *compare.Outcome) (err error) {
	rows := [][]string{{"rival", "budget", "products", "error", "seconds", "seeds"}}
	panel := chart.Panel{Title: "Error against work", XLabel: "products, in columns", YLabel: outcome.Measure, LogX: true, LogY: true}
	for _, r := range outcome.Rows {
		rows = append(rows, []string{r.Rival, strconv.FormatInt(r.Budget, 10), cell(r.Products), cell(r.Error), cell(r.Seconds), strconv.Itoa(r.Seeds)})
		at := slices.IndexFunc(panel.Curves, func(c chart.Curve) bool { return c.Label == r.Rival })
		if at < 0 {
			at = len(panel.Curves)
			panel.Curves = append(panel.Curves, chart.Curve{Label: r.Rival, Colour: at, Dash: at % 3, Marked: true})
		}
		panel.Curves[at].X, panel.Curves[at].Y = append(panel.Curves[at].X, r.Products), append(panel.Curves[at].Y, r.Error)
	}
	if a.common.out != "" {
		err = writeCSV(a.common.out, rows)
	}
	if plot != "" {
		err = cmp.Or(err, failed(atomicfile.Write(plot, func(w io.Writer) error { return chart.Write(w, plot, panel) })))
	}
	return err
}

func comparisonTable(outcome *compare.Outcome) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s; in brackets, the products used\n\n", outcome.Measure)
	lines, order := map[string][]string{}, []string{"budget"}
	for _, r := range outcome.Rows {
		if lines[r.Rival] == nil {
			lines[r.Rival], order = slices.Repeat([]string{"-"}, len(outcome.Budgets)), append(order, r.Rival)
		}
		lines[r.Rival][slices.Index(outcome.Budgets, r.Budget)] = fmt.Sprintf("%.2e (%.0f)", r.Error, math.Round(r.Products))
	}
	lines["budget"] = strings.Fields(strings.Trim(fmt.Sprint(outcome.Budgets), "[]"))
	w := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	for _, name := range order {
		_, _ = fmt.Fprintf(w, "%s\t%s\n", name, strings.Join(lines[name], "\t")) // a builder cannot fail
	}
	_ = w.Flush()
	return text.String()
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/compare"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

// The runs get this share of a time limit.
const compareShare = 0.9

// comparedFamilies has the solver behind each first argument of compare.
var comparedFamilies = map[string]*family{
	"trace":  estimateFamily,
	"diag":   estimateFamily,
	"maxcut": binaryFamily,
	"solve":  programFamily,
}

// usualRivals are the optimizers that are compared if no list is given.
var usualRivals = map[string][]string{
	"maxcut": {"scaling", "sgd", "lowrank"},
	"solve":  {"sgd", "sgd-nesterov", "lagrangian"},
}

type compareFlags struct {
	functionFlags
	estimators, optimizers []string
	plan                   compare.Plan
	plot                   string
}

func compareCommand(p *program) *cobra.Command {
	f := &compareFlags{}
	cmd := &cobra.Command{
		Use:   "compare trace|diag|maxcut|solve INPUT",
		Short: "Compare estimators or optimizers at equal numbers of products",
		Long: `Compare estimators or optimizers at equal numbers of products, over several seeds.

For trace and diag the error is relative, and the default is every estimator that applies.
For maxcut and solve it is the gap that one optimizer certifies alone.`,
		Example: "  entrosdp compare trace graph.txt --fn exp --plot errors.png\n" +
			"  entrosdp compare maxcut graph.txt --optimizers scaling,sgd,lowrank --out gaps.csv",
		Args: p.flags.wordThenInput("trace", "diag", "maxcut", "solve"),
		RunE: p.perform(f.run),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.estimators, "estimators", nil, "the estimators to compare, as `NAME,NAME:option=value,…`")
	flags.StringArrayVar(&f.optimizers, "optimizers", nil, "the optimizers to compare, as `NAME,NAME:option=value,…`")
	flags.Int64Var(&f.plan.Products, "products", 0, "the most products, `N`; "+
		"a half, a quarter, an eighth and a sixteenth are tried too (default 4000; 20000 for solvers)")
	flags.IntVar(&f.plan.Seeds, "seeds", 0, "repeat each run with `N` seeds (default 20; 3 for solvers)")
	flags.StringVar(&f.plot, "plot", "", "draw the error against the products to `FILE`: .png or .svg")
	mark(flags, outputFile, "plot")
	f.register(cmd)
	p.flags.takePlugin(cmd, "the matrix")
	return cmd
}

func (f *compareFlags) run(ctx context.Context, j *job) (*result, error) {
	what := j.call.arguments[0]
	if err := f.check(j.call.cmd); err != nil {
		return nil, err
	}
	lists, err := f.lists(what)
	if err != nil {
		return nil, err
	}
	plan := f.plan
	plan.Rivals, err = lists.rivals(j.settings())
	if err != nil {
		return nil, err
	}
	task, n, err := f.read(ctx, j.reader, what, j.call.inputPath(), j.settings().Beta)
	if err != nil {
		return nil, err
	}

	limited := j.clock.within(ctx, compareShare)
	found, err := plan.Run(limited, task)
	if err != nil {
		return nil, failed(err)
	}
	r := &result{reason: framework.Converged, n: n, products: found.Products, family: comparedFamilies[what]}
	if limited.Err() != nil {
		r.reason = deadline.ReasonFor(limited)
	}

	j.beginWriting(ctx)
	j.console.note(found.Notes...)
	if r.family == estimateFamily && j.call.cmd.Flags().Changed("probes") {
		j.console.note(idleFlag{"probes", "each budget sets their number; --products sets the budgets"}.note())
	}
	r.fields = object{{"measure", found.Measure}, {"rows", found.Rows}}
	r.summary = comparisonTable(found)
	r.composition = object{{"rivals", rivalsThatRan(plan.Rivals, found)}}
	r.idle = lists.idleFlags(j.call, j.record, r.family)
	return r, cmp.Or(j.writer.csv(j.writer.out, comparisonRows(found)), j.writer.plot(f.plot, comparisonPanel(found)))
}

func (f *compareFlags) check(cmd *cobra.Command) error {
	return cmp.Or(
		positive(cmd, "seeds", float64(f.plan.Seeds), 1e5),
		positive(cmd, "products", float64(f.plan.Products), 1e12),
		checkPlotName(f.plot),
	)
}

// rivalLists are the specs to compare. Where a list is empty, all rivals have the component of the shared flag.
type rivalLists struct{ estimators, optimizers []string }

func (f *compareFlags) lists(what string) (rivalLists, error) {
	lists := rivalLists{estimators: splitSpecs(f.estimators), optimizers: splitSpecs(f.optimizers)}
	solves := comparedFamilies[what].optimizes()
	switch {
	case solves && lists.estimators == nil && lists.optimizers == nil:
		lists.optimizers = usualRivals[what]
	case !solves && lists.optimizers != nil:
		return lists, errors.New("an estimate has no optimizer: compare those on maxcut or solve")
	case !solves && lists.estimators == nil:
		isExact := func(name string) bool { return name == "exact" }
		lists.estimators = slices.DeleteFunc(framework.Estimators.Names(), isExact)
	}
	return lists, nil
}

// splitSpecs cuts lists of components at the commas that do not start a further option.
func splitSpecs(lists []string) (specs []string) {
	for _, list := range lists {
		for i, piece := range strings.Split(list, ",") {
			if isOption := i > 0 && strings.Contains(nameOf(piece), "="); isOption {
				specs[len(specs)-1] += "," + piece
			} else {
				specs = append(specs, strings.TrimSpace(piece))
			}
		}
	}
	return specs
}

// rivals pairs each of the estimators with each of the optimizers.
func (l rivalLists) rivals(shared framework.Settings) ([]compare.Rival, error) {
	orBlank := func(specs []string) []string {
		if len(specs) == 0 {
			return []string{""}
		}
		return specs
	}
	var all []compare.Rival
	for _, optimizer := range orBlank(l.optimizers) {
		for _, estimator := range orBlank(l.estimators) {
			rival, err := newRival(optimizer, estimator, shared)
			if err != nil {
				return nil, err
			}
			all = append(all, rival)
		}
	}
	return all, nil
}

func newRival(optimizer, estimator string, shared framework.Settings) (rival compare.Rival, err error) {
	rival = compare.Rival{Name: cmp.Or(strings.TrimSpace(optimizer+" "+estimator), "default"), Settings: shared}
	if optimizer != "" {
		rival.Optimizer, err = framework.Optimizers.New(optimizer)
	}
	if estimator != "" && err == nil {
		rival.Estimator, err = framework.Estimators.New(estimator)
	}
	return rival, err
}

// idleFlags returns the shared flags whose place a list has taken, and the lists of which nothing ran.
func (l rivalLists) idleFlags(call invocation, record *framework.Record, f *family) []idleFlag {
	var idle []idleFlag
	check := func(kind string, specs []string, whyNoneRan string) {
		if len(specs) > 0 && call.text(kind) != "" {
			idle = append(idle, idleFlag{kind, fmt.Sprintf("each rival has its own; --%ss would put it to use", kind)})
		}
		ran := slices.ContainsFunc(record.Stages(), func(stage framework.Stage) bool {
			return stage.Name != stagePrepare && stage.Components[kind] != ""
		})
		if call.cmd.Flags().Changed(kind+"s") && !ran {
			idle = append(idle, idleFlag{kind + "s", whyNoneRan})
		}
	}
	const noTurn = "no rival got that far; more --products or a longer --time-limit would put it to use"
	check("optimizer", l.optimizers, noTurn)
	if f.optimizes() {
		check("estimator", l.estimators, "no optimizer that ran calls it; --optimizers "+f.sampler+" would put it to use")
	} else {
		check("estimator", l.estimators, noTurn)
	}
	return idle
}

// read returns what the rivals work on, and its number of rows.
func (f *compareFlags) read(ctx context.Context, r *reader, what, path string, beta float64) (compare.Job, int, error) {
	switch what {
	case "solve":
		file, err := readSDPA(ctx, r, path)
		if err != nil {
			return nil, 0, err
		}
		problem, _, err := programOf(ctx, r, file)
		if err != nil {
			return nil, 0, err
		}
		return compare.Program{Problem: problem}, problem.Dim, nil
	case "maxcut":
		in, err := r.load(ctx, request{path: path})
		if err != nil {
			return nil, 0, err
		}
		adjacency, err := in.adjacency(r.console)
		return compare.MaxCut{Adjacency: adjacency}, in.nodes.Len(), err
	}
	function, err := f.function(beta)
	if err != nil {
		return nil, 0, err
	}
	matrix, about, err := readMatrix(ctx, r, path)
	if err != nil {
		return nil, 0, err
	}
	task := &compare.Estimation{N: about.nodes.Len()}
	task.Estimate = func(ctx context.Context, settings framework.Settings) (*estimate.Result, error) {
		return estimations[what](ctx, matrix, function, estimate.Options{Settings: settings, Scale: f.scale})
	}
	return task, task.N, nil
}

// rivalsThatRan leaves out those that were refused, or finished within no budget.
func rivalsThatRan(rivals []compare.Rival, found *compare.Outcome) []string {
	names := []string{}
	for _, rival := range rivals {
		if slices.ContainsFunc(found.Rows, func(row compare.Row) bool { return row.Rival == rival.Name }) {
			names = append(names, rival.Name)
		}
	}
	return names
}

func comparisonRows(found *compare.Outcome) [][]string {
	rows := [][]string{{"rival", "budget", "products", "error", "seconds", "seeds"}}
	for _, r := range found.Rows {
		budget := strconv.FormatInt(r.Budget, 10)
		rows = append(rows, []string{r.Rival, budget, cell(r.Products), cell(r.Error), cell(r.Seconds), strconv.Itoa(r.Seeds)})
	}
	return rows
}

func comparisonPanel(found *compare.Outcome) chart.Panel {
	var curves []chart.Curve
	for _, row := range found.Rows {
		at := slices.IndexFunc(curves, func(c chart.Curve) bool { return c.Label == row.Rival })
		if at < 0 {
			at = len(curves)
			curves = append(curves, chart.Curve{Label: row.Rival, Colour: at, Dash: at % 3, Marked: true})
		}
		curves[at].X = append(curves[at].X, row.Products)
		curves[at].Y = append(curves[at].Y, row.Error)
	}
	return chart.Panel{
		Title:  "Error against work",
		XLabel: "products, in columns",
		YLabel: found.Measure,
		LogX:   true,
		LogY:   true,
		Curves: curves,
	}
}

// comparisonTable has a line for each rival, and a column for each budget.
func comparisonTable(found *compare.Outcome) string {
	heading := []string{"budget"}
	for _, budget := range found.Budgets {
		heading = append(heading, strconv.FormatInt(budget, 10))
	}
	var lines [][]string
	for _, row := range found.Rows {
		at := slices.IndexFunc(lines, func(line []string) bool { return line[0] == row.Rival })
		if at < 0 {
			at = len(lines)
			lines = append(lines, append([]string{row.Rival}, slices.Repeat([]string{"-"}, len(found.Budgets))...))
		}
		column := 1 + slices.Index(found.Budgets, row.Budget)
		lines[at][column] = fmt.Sprintf("%.2e (%.0f)", row.Error, math.Round(row.Products))
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s; in brackets, the products used\n\n", found.Measure)
	columns := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	for _, line := range slices.Insert(lines, 0, heading) {
		_, _ = fmt.Fprintln(columns, strings.Join(line, "\t")) // a builder cannot fail
	}
	_ = columns.Flush()
	return text.String()
}

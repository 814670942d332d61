package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

type solveFlags struct {
	entropy, start        string
	tolerance, traceBound float64
}

var entropies = map[string]sdp.Entropy{"von-neumann": sdp.VonNeumann, "binary": sdp.Binary}

func (a *app) solveCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve a semidefinite program in SDPA's sparse format",
		Long: `Solve a semidefinite program in SDPA's sparse format:
maximize Tr[F0·X] subject to Tr[Fk·X] = ck and X ⪰ 0.`,
		Example: "  entrosdp solve theta.dat-s --tol 1e-4 --out solution.csv",
		Args:    oneArgument("one SDPA file, or - for stdin"),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Float64Var(&f.tolerance, "tol", framework.DefaultGap, "stop when the gap and both infeasibilities are within `T`")
	flags.StringVar(&f.entropy, "entropy", "von-neumann", "`NAME`: von-neumann, or binary, which also asks for X ⪯ I")
	flags.Float64Var(&f.traceBound, "trace-bound", 0, "promise an optimal X of trace at most `T`, which gives a certified bound")
	flags.StringVar(&f.start, "start", "", "start from the `FILE` that --out wrote")
	a.takeReport(cmd)
	a.takeCheckpoint(cmd)
	a.takePlugin(cmd, "F0, in place of the file's,")
	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		if _, known := entropies[f.entropy]; !known {
			return fmt.Errorf("unknown entropy %q; valid names: binary, von-neumann", f.entropy)
		}
		err := cmp.Or(positive(cmd, "tol", f.tolerance, 1), positive(cmd, "trace-bound", f.traceBound, math.MaxFloat64))
		if err != nil {
			return err
		}
		return a.solve(cmd.Context(), f, arguments[0])
	}
	return cmd
}

// loadProgram returns the problem, and the settings with its start and its checkpoints.
func (a *app) loadProgram(ctx context.Context, f solveFlags, path string) (*sdp.Problem, framework.Settings, error) {
	var file *formats.SDPA
	settings := a.common.settings
	err := a.read(ctx, path, func(r io.Reader, name string) (err error) {
		file, err = formats.ReadSDPA(r, name, a.reading())
		return err
	})
	if err != nil {
		return nil, settings, err
	}
	problem := sdp.FromSDPA(file)
	problem.Entropy, problem.TraceBound = entropies[f.entropy], f.traceBound
	if a.plugin.Path != "" {
		if err := a.replaceCost(ctx, problem); err != nil {
			return nil, settings, err
		}
	}
	settings.Checkpoints, err = a.checkpoints(ctx, func(d digest) error {
		if d.program(file); a.plugin.Path != "" {
			return d.product(ctx, problem.Cost.Operator)
		}
		return nil
	})
	if f.start == "" || err != nil {
		return problem, settings, err
	}
	start := &framework.State{}
	settings.Start = start
	return problem, settings, a.read(ctx, f.start, func(r io.Reader, name string) error {
		solution, err := formats.ReadSolution(r, name, len(problem.Constraints), problem.Dim, a.reading())
		start.Multipliers, start.Factor = solution.Multipliers, solution.Factor
		return err
	})
}

func (a *app) replaceCost(ctx context.Context, problem *sdp.Problem) error {
	cost, err := a.openPlugin(ctx)
	if err != nil {
		return err
	}
	if problem.Cost.Entries != nil || problem.Cost.Operator != nil {
		a.note("the plugin's matrix replaces the file's F0")
	}
	problem.Cost = sdp.Matrix{Operator: cost}
	return nil
}

func (a *app) solve(ctx context.Context, f solveFlags, path string) error {
	problem, settings, err := a.loadProgram(ctx, f, path)
	if err != nil {
		return err
	}
	observe, erase := a.showProgress()
	settings.Gap, settings.OnIteration = f.tolerance, observe
	r, err := sdp.Solve(a.within(ctx, 0.85), problem, settings) // the last assessment takes 15% more
	if erase(); r == nil {
		return failed(err)
	}
	a.common.settings.Record.Begin(ctx, writing)
	written, plan := a.writeResult(formats.Solution{Multipliers: r.Multipliers, Factor: r.Factor}), cmp.Or(a.common.optimizer, r.Plan)
	a.settle(r.PrimalObjective, r.DualObjective, r.Gap, r.Products)
	a.compose(composition{optimizer: r.Plan, probe: "rademacher"})
	report := a.conclude(r.Reason, problem.Dim, r.Products).with(
		field{"constraints", len(problem.Constraints)}, field{"primal_objective", r.PrimalObjective}, field{"dual_objective", r.DualObjective},
		field{"primal_infeasibility", r.PrimalInfeasibility}, field{"dual_infeasibility", r.DualInfeasibility}, field{"gap", r.Gap},
	)
	lines := []string{
		"input", fmt.Sprintf("%d rows, %d constraints", problem.Dim, len(problem.Constraints)),
		"method", plan,
		"primal", fmt.Sprintf("%s (infeasibility %.1e)", number(r.PrimalObjective), r.PrimalInfeasibility),
		"dual", fmt.Sprintf("%s (infeasibility %.1e)", number(r.DualObjective), r.DualInfeasibility),
		"gap", fmt.Sprintf("%.1e", r.Gap),
	}
	if r.Certified {
		report = report.with(field{"upper_bound", r.Bound})
		lines = append(lines, "upper bound", boundText(r.Bound, true)+" (certified)")
	}
	if r.Trace > 0 {
		report = report.with(field{"trace", r.Trace})
	}
	report = report.with(field{"method", plan}, field{"reason", r.Reason}, field{"iterations", r.Iterations}, field{"beta", r.Beta}, field{"rank", r.Factor.Cols})
	summary := table(append(lines, "status", fmt.Sprintf("%s, %.3g s", explain(r.Reason, settings.Gap), a.seconds()))...)
	page := a.writePage(programVerdict(r), summary, "The two objectives over time", a.closingPanels("primal objective", "dual objective"))
	return cmp.Or(failed(err), written, page, a.print(report, summary))
}

// programVerdict is the result in plain words.
func programVerdict(r *sdp.Result) string {
	if r.Reason == framework.Infeasible || r.Reason == framework.Unbounded {
		return "The problem is " + explain(r.Reason, 0) + "."
	}
	text := fmt.Sprintf("The best X found has the objective %s, and misses the constraints by %.1e of their size. ", number(r.PrimalObjective), r.PrimalInfeasibility)
	if r.Certified {
		text += fmt.Sprintf("No feasible X exceeds the certified bound %s.", boundText(r.Bound, true))
		return text + shortfall(r.Reason)
	}
	return text + fmt.Sprintf("The dual objective is %s, which is not a certified bound.", number(r.DualObjective)) + shortfall(r.Reason)
}

func explain(reason framework.Reason, tolerance float64) string {
	switch reason {
	case framework.Converged:
		return string(reason)
	case framework.Infeasible:
		return "infeasible: no X meets the constraints"
	case framework.Unbounded:
		return "unbounded: the objective grows without limit"
	}
	return fmt.Sprintf("%s, short of the tolerance %g", reason, tolerance)
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/estimate"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// functionFlags choose the f(t·A) of estimate and compare.
type functionFlags struct {
	name      string
	scale, mu float64
}

func (f *functionFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.name, "fn", "exp", "the function `NAME`: exp, inv, log, or fermi for 1/(1 + exp(β(x − μ))) with β = 1 or --beta")
	cmd.Flags().Float64Var(&f.scale, "scale", 1, "multiply the matrix by `T` first")
	cmd.Flags().Float64Var(&f.mu, "mu", 0, "the level `μ` of fermi")
}

func (f *functionFlags) function(beta float64) (framework.Function, error) {
	fermi := framework.Fermi{Beta: cmp.Or(beta, 1)}
	function, known := map[string]framework.Function{
		"exp": framework.Exp{Rate: 1}, "inv": estimate.Inverse{}, "log": estimate.Log{},
		"fermi": estimate.Func(func(x float64) float64 { return fermi.At(x - f.mu) }),
	}[f.name]
	switch {
	case !known:
		return nil, fmt.Errorf("unknown function %q; valid names: exp, fermi, inv, log", f.name)
	case !isFinite(f.scale) || !isFinite(f.mu) || f.scale == 0:
		return nil, fmt.Errorf("--scale is %v and --mu is %v; both must be finite, and the first not 0", f.scale, f.mu)
	case f.name != "fermi" && (beta != 0 || f.mu != 0):
		return nil, errors.New("--beta and --mu belong to --fn fermi; to multiply the matrix, use --scale")
	}
	return function, nil
}

type estimation func(context.Context, framework.Operator, framework.Function, estimate.Options) (*estimate.Result, error)

var estimations = map[string]estimation{"trace": estimate.Trace, "diag": estimate.Diagonal}

func (a *app) estimateCommand() *cobra.Command {
	var f functionFlags
	var tolerance float64
	cmd := &cobra.Command{
		Use:     "estimate trace|diag MATRIX",
		Short:   "Estimate the trace or the diagonal of a function of a symmetric matrix",
		Example: "  entrosdp estimate trace precision.mtx --fn log --rtol 1e-3\n  entrosdp estimate diag graph.txt --fn exp --out centrality.csv",
		Args:    a.wordThenInput("trace", "diag"),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			function, err := f.function(a.common.settings.Beta)
			if err = cmp.Or(err, positive(cmd, "rtol", tolerance, 1)); err != nil {
				return err
			}
			if a.common.optimizer != "" {
				return errors.New("estimate has no optimizer: leave out --optimizer")
			}
			options := estimate.Options{Settings: a.common.settings, Scale: f.scale}
			options.Gap = tolerance
			return a.estimate(cmd.Context(), arguments[0], a.inputPath(arguments[1:]), function, options)
		},
	}
	cmd.Flags().SortFlags = false
	f.register(cmd)
	cmd.Flags().Float64Var(&tolerance, "rtol", 0, fmt.Sprintf("stop at the relative standard error `R` (default %v; %v for each entry of a diagonal)", estimate.TraceTolerance, estimate.DiagonalTolerance))
	a.takePartition(cmd)
	a.takePlugin(cmd, "the matrix")
	return cmd
}

// wordThenInput accepts one of the words, and then a file or --plugin.
func (a *app) wordThenInput(words ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, arguments []string) error {
		if len(arguments) == 0 || !slices.Contains(words, arguments[0]) {
			return fmt.Errorf("%s takes one of %s first, and then the input", cmd.Name(), strings.Join(words, ", "))
		}
		return a.fileOrPlugin(cmd, arguments[1:])
	}
}

func (a *app) estimate(ctx context.Context, what, path string, f framework.Function, options estimate.Options) error {
	matrix, nodes, err := a.loadMatrix(ctx, path)
	if err != nil {
		return err
	}
	var erase func()
	options.OnIteration, erase = a.showProgress()
	r, err := estimations[what](a.within(ctx, 0.97), matrix, f, options)
	if erase(); r == nil {
		return failed(err)
	}
	if a.countTraffic(); what == "diag" {
		if r.Values, r.Errors = collected(a, r.Values), collected(a, r.Errors); !a.leads() {
			return nil
		}
	}
	if what == "diag" && r.LogScale != 0 {
		return fmt.Errorf("the diagonal reaches about exp(%.4g), beyond the range of float64: change --scale", r.LogScale+math.Log(floats.Norm(r.Values, math.Inf(1))))
	}
	if r.LogScale != 0 && r.Values[0] < 0 { // which has no log_value
		logSize := r.LogScale + math.Log(-r.Values[0])
		return fmt.Errorf("the trace is about −exp(%.8g), beyond the range of float64: change --scale", logSize)
	}
	defaults := composition{estimator: "hutchinson", probe: "rademacher", matfun: fmt.Sprint("chebyshev:tolerance=", r.Tolerance)}
	if r.SquareRoot {
		defaults.estimator = ""
	}
	if a.compose(defaults); r.UnitVectors {
		a.note(fmt.Sprintf("all %d unit vectors took the place of random probes, of which more would be needed", nodes.Len()))
	}
	fields, line := describeEstimate(r, what == "diag")
	result := formats.Estimates{Values: r.Values, Errors: r.Errors, LogScale: r.LogScale}
	if what == "diag" {
		result.Nodes = nodes
	}
	written := a.writeResult(result)
	report := a.conclude(r.Reason, nodes.Len(), r.Products).with(fields...).with(field{"relative_error", r.RelativeError}, field{"probes", r.Probes}, field{"reason", r.Reason})
	return cmp.Or(failed(err), written, a.print(report, table(
		"input", fmt.Sprintf("%d rows", nodes.Len()), what, line,
		"status", fmt.Sprintf("%s at a relative error of %.2g, %d probes, %.3g s", r.Reason, r.RelativeError, r.Probes, a.seconds()),
	)))
}

func describeEstimate(r *estimate.Result, diagonal bool) ([]field, string) {
	value, stderr := floats.Sum(r.Values), r.Errors[0]
	switch {
	case diagonal:
		return []field{{"value", value}}, fmt.Sprintf("from %.6g to %.6g, with the sum %.6g", floats.Min(r.Values), floats.Max(r.Values), value)
	case r.LogScale != 0:
		logValue := r.LogScale + math.Log(value)
		return []field{{"value", nil}, {"stderr", nil}, {"log_value", logValue}}, fmt.Sprintf("exp(%.8g ± %.2g), beyond the range of float64", logValue, r.RelativeError)
	}
	return []field{{"value", value}, {"stderr", stderr}, {"log_value", math.Log(value)}}, fmt.Sprintf("%.10g ± %.2g", value, stderr)
}

// loadMatrix returns the input with its diagonal.
func (a *app) loadMatrix(ctx context.Context, path string) (framework.Operator, formats.Nodes, error) {
	a.job = "estimate"
	in, err := a.load(ctx, path)
	if err != nil {
		return nil, formats.Nodes{}, err
	}
	matrix, err := in.matrix()
	return matrix, in.nodes, err
}

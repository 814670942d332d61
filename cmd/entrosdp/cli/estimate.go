package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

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
	flags := cmd.Flags()
	flags.StringVar(&f.name, "fn", "exp",
		"the function `NAME`: exp, inv, log, or fermi for 1/(1 + exp(β(x − μ))) with β = 1 or --beta")
	flags.Float64Var(&f.scale, "scale", 1, "multiply the matrix by `T` first")
	flags.Float64Var(&f.mu, "mu", 0, "the level `μ` of fermi")
}

func (f *functionFlags) function(beta float64) (framework.Function, error) {
	fermi := framework.Fermi{Beta: cmp.Or(beta, 1)}
	functions := map[string]framework.Function{
		"exp":   framework.Exp{Rate: 1},
		"inv":   estimate.Inverse{},
		"log":   estimate.Log{},
		"fermi": estimate.Func(func(x float64) float64 { return fermi.At(x - f.mu) }),
	}
	function, known := functions[f.name]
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

// The probes get this share of a time limit.
const estimateShare = 0.97

type estimateFlags struct {
	functionFlags
	tolerance float64
}

func estimateCommand(p *program) *cobra.Command {
	f := &estimateFlags{}
	cmd := &cobra.Command{
		Use:   "estimate trace|diag MATRIX",
		Short: "Estimate the trace or the diagonal of a function of a symmetric matrix",
		Example: "  entrosdp estimate trace precision.mtx --fn log --rtol 1e-3\n" +
			"  entrosdp estimate diag graph.txt --fn exp --out centrality.csv",
		Args: p.flags.wordThenInput("trace", "diag"),
		RunE: p.perform(f.run),
	}
	cmd.Flags().SortFlags = false
	f.register(cmd)
	cmd.Flags().Float64Var(&f.tolerance, "rtol", 0, fmt.Sprintf(
		"stop at the relative standard error `R` (default %v; %v for each entry of a diagonal)",
		estimate.TraceTolerance, estimate.DiagonalTolerance))
	p.flags.takePartition(cmd)
	p.flags.takePlugin(cmd, "the matrix")
	return cmd
}

func (f *estimateFlags) run(ctx context.Context, j *job) (*result, error) {
	what := j.call.arguments[0]
	options := estimate.Options{Settings: j.settings(), Scale: f.scale}
	options.Gap = f.tolerance
	function, err := f.function(options.Beta)
	if err := cmp.Or(err, positive(j.call.cmd, "rtol", f.tolerance, 1)); err != nil {
		return nil, err
	}
	if options.Optimizer != nil {
		return nil, errors.New("estimate has no optimizer: leave out --optimizer")
	}

	matrix, about, err := readMatrix(ctx, j.reader, j.call.inputPath())
	if err != nil {
		return nil, err
	}

	observe, erase := j.progress.show()
	options.OnIteration = observe
	found, err := estimations[what](j.clock.within(ctx, estimateShare), matrix, function, options)
	erase()
	if found == nil {
		return nil, failed(err)
	}

	j.beginWriting(ctx)
	file := formats.Estimates{Values: found.Values, Errors: found.Errors, LogScale: found.LogScale}
	if what == "diag" {
		file.Nodes = about.nodes
		file.Values = about.layout.gatherNumbers(found.Values)
		file.Errors = about.layout.gatherNumbers(found.Errors)
	}
	// Only the process that writes has the whole of a diagonal.
	var r *result
	writeErr := j.writer.team.once(func() error {
		if err := checkRange(what, file); err != nil {
			return err
		}
		n := about.nodes.Len()
		if found.UnitVectors {
			j.console.note(fmt.Sprintf(
				"all %d unit vectors took the place of random probes, of which more would be needed", n))
		}
		r = describeEstimate(what, found, file.Values, about, j.clock.seconds())
		return j.writer.resultFile(file)
	})
	return r, cmp.Or(failed(err), writeErr)
}

// readMatrix returns the input with its diagonal.
func readMatrix(ctx context.Context, r *reader, path string) (framework.Operator, outline, error) {
	in, err := r.load(ctx, request{path: path, meaning: formats.AsSymmetricMatrix})
	if err != nil {
		return nil, outline{}, err
	}
	matrix, err := in.matrix()
	return matrix, in.outline(), err
}

// checkRange refuses values that neither a float64 nor the key log_value can hold.
func checkRange(what string, e formats.Estimates) error {
	switch {
	case e.LogScale == 0:
	case what == "diag":
		logSize := e.LogScale + math.Log(floats.Norm(e.Values, math.Inf(1)))
		return fmt.Errorf("the diagonal reaches about exp(%.4g), beyond the range of float64: change --scale", logSize)
	case e.Values[0] < 0:
		logSize := e.LogScale + math.Log(-e.Values[0])
		return fmt.Errorf("the trace is about −exp(%.8g), beyond the range of float64: change --scale", logSize)
	}
	return nil
}

func describeEstimate(what string, found *estimate.Result, values []float64, about outline, seconds float64) *result {
	n := about.nodes.Len()
	r := &result{reason: found.Reason, n: n, products: found.Products, family: estimateFamily}
	sum := floats.Sum(values)
	var text string
	switch {
	case what == "diag":
		r.fields = object{{"value", sum}}
		text = fmt.Sprintf("from %.6g to %.6g, with the sum %.6g", floats.Min(values), floats.Max(values), sum)
	case found.LogScale != 0:
		logValue := found.LogScale + math.Log(sum)
		r.fields = object{{"value", nil}, {"stderr", nil}, {"log_value", logValue}}
		text = fmt.Sprintf("exp(%.8g ± %.2g), beyond the range of float64", logValue, found.RelativeError)
	default:
		r.fields = object{{"value", sum}, {"stderr", found.Errors[0]}, {"log_value", math.Log(sum)}}
		text = fmt.Sprintf("%.10g ± %.2g", sum, found.Errors[0])
	}
	r.fields.add("relative_error", found.RelativeError)
	r.fields.add("probes", found.Probes)
	r.fields.add("reason", found.Reason)
	status := fmt.Sprintf("%s at a relative error of %.2g, %d probes, %.3g s",
		found.Reason, found.RelativeError, found.Probes, seconds)
	about.size = fmt.Sprintf("%d rows", n)
	if about.reading != "" {
		r.fields.add("read_as", about.reading)
	}
	r.summary = slices.Concat(about.rows(), table{{what, text}, {"status", status}}).String()
	return r
}

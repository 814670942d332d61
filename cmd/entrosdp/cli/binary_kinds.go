package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/plugins"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// binaryProblem is what maxcut, qubo and ising have in common: a choice of one bit a vertex.
// Its results are in the problem's own units.
type binaryProblem interface {
	Solve(ctx context.Context, options maxcut.Options) (*maxcut.ModelResult, error)
	Evaluate(ctx context.Context, values []int8) (float64, error)
	Check(ctx context.Context, evidence maxcut.Evidence, method maxcut.Method) (maxcut.Verdict, error)
}

// binaryKind is the vocabulary of one of those commands.
type binaryKind struct {
	name, argument, short, long string
	noun                        string    // for the objective of a solution
	header                      [2]string // of the solution file
	valueKey, boundKey, meanKey string    // in the JSON
	values                      [2]int8   // that a vertex may take
	meaning                     formats.Meaning
	build                       func(ctx context.Context, in input, c *console, maximize bool) (binaryProblem, error)
}

// maximizes reports whether the bound is an upper one, given the flag --maximize.
func (kind binaryKind) maximizes(flag bool) bool { return flag || kind.name == maxcutKind.name }

// checkValues refuses a solution that is for another kind of problem.
func (kind binaryKind) checkValues(path string, solution formats.Assignment[int8]) error {
	for i, value := range solution.Values {
		if !slices.Contains(kind.values[:], value) {
			return fmt.Errorf("%s: %q has the value %d, and %s takes %d or %d",
				path, solution.Nodes.ID(i), value, kind.name, kind.values[0], kind.values[1])
		}
	}
	return nil
}

func (kind binaryKind) boundLabel() string { return strings.ReplaceAll(kind.boundKey, "_", " ") }

var binaryKinds = []binaryKind{maxcutKind, quboKind, isingKind}

var maxcutKind = binaryKind{
	name:     "maxcut",
	argument: "GRAPH",
	short:    "Find a heavy cut, and a certified bound on every cut",
	long:     "GRAPH is a Gset file, an edge list, or in any format of --format. Weights may have either sign.",
	noun:     "cut",
	header:   [2]string{"node", "side"},
	valueKey: "cut",
	boundKey: "upper_bound",
	meanKey:  "mean_rounded_cut",
	values:   [2]int8{0, 1},
	build:    buildCut,
}

var quboKind = binaryKind{
	name:     "qubo",
	argument: "FILE",
	short:    "Minimize xᵀQx over x in {0,1}ⁿ, with a certified bound",
	long: `FILE has lines "i j q", with or without a first line "n m". An entry off the
diagonal stands for both Qij and Qji, unless --pairs is once. FILE may also be a
matrix, a Python dict, or a model from dimod, bqpjson, QPLIB or an LP file.`,
	noun:     "value of xᵀQx",
	header:   [2]string{"variable", "value"},
	valueKey: "value",
	boundKey: "bound",
	meanKey:  "mean_rounded_value",
	values:   [2]int8{0, 1},
	meaning:  formats.AsQuadraticForm,
	build:    buildQUBO,
}

var isingKind = binaryKind{
	name:     "ising",
	argument: "FILE",
	short:    "Minimize Σ Jij·si·sj + Σ hi·si over spins ±1, with a certified bound",
	long: `FILE has lines "i j J", with or without a first line "n m". A line "i h" or "i i h"
is a field. FILE may also be a matrix, a Python dict, or a model from dimod or bqpjson.`,
	noun:     "energy",
	header:   [2]string{"node", "spin"},
	valueKey: "energy",
	boundKey: "bound",
	meanKey:  "mean_rounded_energy",
	values:   [2]int8{-1, 1},
	meaning:  formats.AsSpinModel,
	build:    buildIsing,
}

func buildCut(_ context.Context, in input, c *console, _ bool) (binaryProblem, error) {
	adjacency, err := in.adjacency(c)
	return cutProblem{adjacency}, err
}

func buildQUBO(ctx context.Context, in input, _ *console, maximize bool) (binaryProblem, error) {
	q, err := in.matrix()
	if err != nil {
		return nil, err
	}
	sense := maxcut.Minimize
	if maximize {
		sense = maxcut.Maximize
	}
	model, err := maxcut.QUBO(ctx, q, sense)
	if err != nil {
		return nil, in.blame(err)
	}
	return model.Plus(in.offset())
}

func buildIsing(ctx context.Context, in input, _ *console, _ bool) (binaryProblem, error) {
	if in.operator != nil {
		model, err := maxcut.Ising(ctx, in.operator, plugins.Fields(in.operator))
		return model, failed(err)
	}
	couplings, err := in.graph.Adjacency()
	if err != nil {
		return nil, err
	}
	fields := make([]float64, in.nodes.Len())
	for _, loop := range in.graph.Loops {
		fields[loop.Row] = loop.Value
	}
	model, err := maxcut.Ising(ctx, couplings, fields)
	if err != nil {
		return nil, err
	}
	return model.Plus(in.offset())
}

// cutProblem gives Max-Cut itself the methods of a [maxcut.Model].
type cutProblem struct{ adjacency framework.Operator }

func (p cutProblem) Solve(ctx context.Context, options maxcut.Options) (*maxcut.ModelResult, error) {
	r, err := maxcut.Solve(ctx, p.adjacency, options)
	if r == nil {
		return nil, err
	}
	return &maxcut.ModelResult{
		Values:           r.Sides,
		Value:            r.Cut,
		Bound:            r.UpperBound,
		BestBound:        r.BestBound,
		OptimalityGap:    r.OptimalityGap,
		SDPValue:         r.SDPValue,
		MeanRoundedValue: r.MeanRoundedCut,
		Solutions:        r.Solutions,
		Cut:              r,
	}, err
}

func (p cutProblem) Evaluate(ctx context.Context, sides []int8) (float64, error) {
	return maxcut.CutWeight(ctx, p.adjacency, sides)
}

func (p cutProblem) Check(ctx context.Context, evidence maxcut.Evidence, method maxcut.Method) (maxcut.Verdict, error) {
	return maxcut.Check(ctx, p.adjacency, evidence, method)
}

package cli

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/plugins"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

var maxcutKind = binaryKind{
	name: "maxcut", noun: "cut", argument: "GRAPH", short: "Find a heavy cut, and a certified bound on every cut",
	long:   "GRAPH is a Gset file, an edge list, or in any format of --format. Weights may have either sign.",
	header: [2]string{"node", "side"}, value: "cut", bound: "upper_bound", mean: "mean_rounded_cut", values: [2]int8{0, 1},
	build: func(_ context.Context, a *app, in input, _ bool) (binaryProblem, error) {
		adjacency, err := a.adjacency(in)
		return graphProblem{adjacency}, err
	},
}

var quboKind = binaryKind{
	name: "qubo", noun: "value of xᵀQx", argument: "FILE", short: "Minimize xᵀQx over x in {0,1}ⁿ, with a certified bound",
	long:   "FILE has lines \"i j q\", with or without a first line \"n m\". An entry off the\ndiagonal stands for both Qij and Qji.",
	header: [2]string{"variable", "value"}, value: "value", bound: "bound", mean: "mean_rounded_value", values: [2]int8{0, 1},
	build: func(ctx context.Context, _ *app, in input, maximize bool) (binaryProblem, error) {
		q, err := in.matrix()
		if err != nil {
			return nil, err
		}
		sense := maxcut.Minimize
		if maximize {
			sense = maxcut.Maximize
		}
		model, err := maxcut.QUBO(ctx, q, sense)
		return modelProblem{model}, in.blame(err)
	},
}

var isingKind = binaryKind{
	name: "ising", noun: "energy", argument: "FILE", short: "Minimize Σ Jij·si·sj + Σ hi·si over spins ±1, with a certified bound",
	long:   "FILE has lines \"i j J\", with or without a first line \"n m\". A line \"i i h\" is a field.",
	header: [2]string{"node", "spin"}, value: "energy", bound: "bound", mean: "mean_rounded_energy", values: [2]int8{-1, 1},
	build: func(ctx context.Context, _ *app, in input, _ bool) (binaryProblem, error) {
		if in.served != nil {
			model, err := maxcut.Ising(ctx, in.served, plugins.Fields(in.served))
			return modelProblem{model}, failed(err)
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
		return modelProblem{model}, err
	},
}

var binaryKinds = []binaryKind{maxcutKind, quboKind, isingKind}

type graphProblem struct{ adjacency framework.Operator }

func (p graphProblem) solve(ctx context.Context, options maxcut.Options) (solution, error) {
	r, err := maxcut.Solve(ctx, p.adjacency, options)
	if r == nil {
		return nil, err
	}
	return &maxcut.ModelResult{Values: r.Sides, Value: r.Cut, Bound: r.UpperBound, SDPValue: r.SDPValue, MeanRoundedValue: r.MeanRoundedCut, Cut: r}, err
}

func (p graphProblem) evaluate(ctx context.Context, sides []int8) (float64, error) {
	return maxcut.CutWeight(ctx, p.adjacency, sides)
}

func (p graphProblem) verify(ctx context.Context, certificate []float64, method maxcut.Method) (maxcut.Proof, error) {
	return maxcut.Verify(ctx, p.adjacency, certificate, method)
}

type modelProblem struct{ *maxcut.Model }

func (p modelProblem) solve(ctx context.Context, options maxcut.Options) (solution, error) {
	return p.Solve(ctx, options)
}

func (p modelProblem) evaluate(ctx context.Context, values []int8) (float64, error) {
	return p.Evaluate(ctx, values)
}

func (p modelProblem) verify(ctx context.Context, certificate []float64, method maxcut.Method) (maxcut.Proof, error) {
	return p.Verify(ctx, certificate, method)
}

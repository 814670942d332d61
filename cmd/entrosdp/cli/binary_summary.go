package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// This file puts the result of maxcut, qubo or ising into JSON keys and into words.

func (f *binaryFlags) describe(solved *maxcut.ModelResult, about outline, h *history, seconds float64) *result {
	kind, cut := f.kind, solved.Cut
	h.settle(solved.SDPValue, solved.Bound, cut.Gap, cut.Products)
	h.observeSolution(maxcut.Progress{Value: solved.Value, BestBound: solved.BestBound})
	r := &result{reason: cut.Reason, n: about.nodes.Len(), products: cut.Products, family: binaryFamily}
	r.fields = append(r.fields, about.fields...)
	r.fields.add(kind.valueKey, solved.Value)
	r.fields.add(kind.meanKey, solved.MeanRoundedValue)
	r.fields.add("sdp_value", solved.SDPValue)
	r.fields.add(kind.boundKey, solved.Bound)
	r.fields.add("gap", cut.Gap)
	r.fields.add("best_bound", solved.BestBound)
	r.fields.add("optimality_gap", solved.OptimalityGap)
	r.fields.add("optimal", cut.Optimal)
	r.fields.add("branches", cut.Branches)
	if kind.name == quboKind.name {
		r.fields.add("maximize", f.maximize)
	}
	var values []float64
	for _, solution := range solved.Solutions {
		values = append(values, solution.Value+0)
	}
	if values != nil {
		r.fields.add("values", values)
	}
	r.fields.add("reason", cut.Reason)
	r.fields.add("iterations", cut.Iterations)
	r.fields.add("beta", cut.Beta)
	r.fields.add("rank", cut.Rank)

	upper := kind.maximizes(f.maximize)
	best := boundBeside(solved.BestBound, solved.Value, upper)
	plain := boundBeside(solved.Bound, solved.SDPValue, upper)
	summary := table{
		{kind.valueKey, fmt.Sprintf("%s (%s)", number(solved.Value), standing(solved))},
		{"best bound", best + " (certified)"},
		{"relaxation", fmt.Sprintf("%s %s, gap %.2e", kind.boundLabel(), plain, cut.Gap)},
	}
	summary = append(summary, about.rows()...)
	summary.add("status", fmt.Sprintf("%s, %.3g s", f.status(solved), seconds))
	if cut.Branches > 0 {
		summary = slices.Insert(summary, 2, labelled{"branches", strconv.FormatInt(cut.Branches, 10)})
	}
	if len(values) > 1 {
		others := fmt.Sprintf("%d, from %s to %s", len(values), number(values[0]), number(values[len(values)-1]))
		summary = slices.Insert(summary, 2, labelled{"solutions", others})
	}
	r.summary = summary.String()
	r.story = &story{
		verdict:    binaryVerdict(kind.noun, solved, best),
		figures:    summary,
		chartTitle: "The solution and the bounds over time",
		panels:     append(h.solutionPanels(kind.noun), h.panels("SDP value", "bound of the relaxation")...),
	}
	return r
}

// standing says how good the solution is known to be.
func standing(solved *maxcut.ModelResult) string {
	switch {
	case solved.Cut.Optimal:
		return "proved optimal"
	case solved.OptimalityGap < 1:
		return fmt.Sprintf("within %.3g%% of optimal", roundedUp(100*solved.OptimalityGap))
	}
	// A percentage says nothing if the two differ in sign.
	return fmt.Sprintf("within %.6g of optimal", roundedUp(math.Abs(solved.BestBound-solved.Value)))
}

func (f *binaryFlags) status(solved *maxcut.ModelResult) string {
	reason, goal := solved.Cut.Reason, f.gap
	switch {
	case reason == framework.Converged:
	case f.prove:
		return fmt.Sprintf("%s, short of a proof", reason)
	case solved.Cut.Gap > goal:
		return fmt.Sprintf("%s, short of the gap %g", reason, goal)
	case math.Abs(solved.Bound-solved.SDPValue) > goal*math.Abs(solved.Bound):
		return fmt.Sprintf("%s, before the SDP value came within %g of the bound's own size", reason, goal)
	}
	return string(reason)
}

// binaryVerdict is the result in plain words.
func binaryVerdict(noun string, solved *maxcut.ModelResult, bound string) string {
	text := fmt.Sprintf("The best %s found is %s, which is %s. ", noun, number(solved.Value), standing(solved))
	text += fmt.Sprintf("No %s is better than the certified bound %s.", noun, bound)
	return text + shortfall(solved.Cut.Reason)
}

// roundedUp keeps two digits of a number that is not negative.
func roundedUp(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(max(x, 1e-300)))-1)
	return math.Ceil(x/unit) * unit
}

// boundBeside spells a bound with six digits, or with as many as show three of its distance from a value.
func boundBeside(bound, value float64, upper bool) string {
	if bound == math.Trunc(bound) || bound == value {
		return boundText(bound, upper)
	}
	wholeDigits := math.Log10(math.Abs(bound)) + 1
	needed := math.Log10(math.Abs(bound/(bound-value))) + 4
	return boundInDigits(bound, upper, int(min(max(6, wholeDigits, needed), printedDigits)))
}

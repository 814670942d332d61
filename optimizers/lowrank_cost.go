package optimizers

import (
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/lanczos"
	"github.com/entrosdp/entrosdp/operators"
)

// unitDiagonalCost returns the cost for which a problem with diag X = b becomes one with diag Y = 1.
// With D = diag(√b) and X = D·Y·D, that is D·C·D. Its diagonal only adds a constant to the objective,
// and is left out where the entries are shown, since the sweeps cannot work with one.
func unitDiagonalCost(problem framework.Problem) (framework.Operator, error) {
	cost := problem.Cost()
	isUnit := !slices.ContainsFunc(problem.Targets(), func(b float64) bool { return b != 1 })
	if isUnit && !isGeneral(problem) {
		return cost, nil
	}
	if !blocks.Whole(cost) { // the processes could not agree on isUnit without an exchange
		return nil, framework.Refusal("lowrank needs the constraint diag X = 1")
	}
	roots := make([]float64, problem.Len())
	for i, b := range problem.Targets() {
		roots[i] = math.Sqrt(b)
	}
	shown, ok := cost.(framework.RowAccess)
	if !ok {
		return lanczos.Scaled{Operator: cost, Scale: roots}, nil
	}
	rows := shown.Rows()
	var entries []operators.Entry
	for i := range int32(len(roots)) {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if j := rows.Column[e]; j > i {
				entries = append(entries, operators.Entry{Row: i, Column: j, Value: roots[i] * rows.Value[e] * roots[j]})
			}
		}
	}
	return operators.FromEntries(len(roots), entries)
}

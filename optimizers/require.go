package optimizers

import (
	"fmt"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// These are the refusals that several optimizers share. Each takes the name to refuse in.

func requireDiagonal(name string, problem framework.Problem) error {
	if _, ok := problem.(framework.DiagonalProblem); !ok {
		return framework.Refusal(name + " needs a problem whose constraints fix the diagonal of X")
	}
	for i, b := range problem.Targets() {
		if !(b > 0) {
			return framework.Refusal(fmt.Sprintf("%s needs a positive diagonal, and entry %d is %g", name, i, b))
		}
	}
	return nil
}

// requireOneProcess refuses a problem whose rows are spread, for a method that sums over its constraints.
func requireOneProcess(name string, problem framework.Problem) error {
	if !blocks.Whole(problem.Cost()) {
		return framework.Refusal(name + " needs a problem that one process holds whole")
	}
	return nil
}

// requireNoEntropy refuses what only an entropic method can give: X ⪯ I, or the regularized solution of a
// general program. On other problems a fixed β is meant for the optimizer that runs before the refinement.
func requireNoEntropy(name string, run *framework.Run) error {
	if isBinary(run.Problem) {
		return framework.Refusal(name + " cannot keep X ⪯ I, which the binary entropy asks for")
	}
	if isGeneral(run.Problem) && run.Settings.Beta > 0 {
		return refuseBeta(name)
	}
	return nil
}

func refuseBeta(name string) error {
	return framework.Refusal(name + " has no temperature, so β cannot be fixed")
}

// isBinary reports whether a problem has the binary entropy, and so the constraint X ⪯ I.
func isBinary(problem framework.Problem) bool {
	_, binary := problem.Density(1).(framework.Fermi)
	return binary
}

// isGeneral reports whether a problem is a general program, though its constraints may be of a special form.
func isGeneral(problem framework.Problem) bool {
	_, general := problem.(framework.Structured)
	return general
}

package sdp

import (
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/optimizers"
)

// attempt is one optimizer's turn. The next one follows if it stalls.
type attempt struct {
	optimizer   framework.Optimizer
	description string
	products    int64 // after which the turn ends; 0 sets no limit
}

const outOfTurn framework.Reason = "out of turn"

// Limits on the floating-point operations of one exact iteration.
const (
	trivialWork    = 3e7
	quickWork      = 3e9
	affordableWork = 1e11
)

// exactWork returns the cost of an eigendecomposition and of a Newton step, both infinite if the blocks are too large.
func (p *program) exactWork() (eigen, newton float64, width int) {
	division, err := dense.NewBlocks(p.n, p.structure.Blocks)
	if err != nil {
		return math.Inf(1), math.Inf(1), division.Width
	}
	m, entries := float64(p.Len()), 0.0
	for _, rows := range division.Rows {
		size := float64(len(rows))
		eigen, entries = eigen+100*size*size*size, entries+size*(size+1)/2
	}
	product := p.columnWork() * float64(division.Width)
	if m*max(m, entries) > 1<<26 {
		return eigen + product, math.Inf(1), division.Width
	}
	return eigen + product, eigen + 2*m*m*entries + 3*m*m*m + m*product, division.Width
}

// columnWork is about the cost of one column of a product.
func (p *program) columnWork() float64 {
	return 4 * float64(len(p.slack.sparse.source)+p.n*(4+4*len(p.slack.operators)))
}

// plan chooses the optimizers. The interior-point method is the robust one, and refinement the one that scales. That does well
// where the trace is fixed, and goes first there.
func (p *program) plan(settings framework.Settings) []attempt {
	if settings.Optimizer != nil {
		return []attempt{{optimizer: settings.Optimizer, description: "the optimizer given"}}
	}
	eigen, work, width := p.exactWork()
	size := fmt.Sprintf(", for %d constraint(s) and blocks of up to %d row(s)", p.Len(), width)
	interior, refinement := attempt{optimizer: optimizers.InteriorPoint{}, description: "interior-point"}, attempt{optimizer: optimizers.Lagrangian{}, description: "lagrangian"}
	if p.structure.Trace > 0 {
		refinement.optimizer = framework.Chain{First: optimizers.SGD{}, Second: refinement.optimizer, Limit: 4, Probes: 8, SkipIfWarm: true}
		refinement.description, size = "a brief sgd, then lagrangian", size+" with a fixed trace"
	}
	entropic := p.regularized || p.binary
	var attempts []attempt
	switch {
	case settings.Estimator != nil || settings.MatrixFunction != nil || entropic && eigen > affordableWork/4:
		attempts = []attempt{{optimizer: optimizers.SGD{}, description: "sgd"}}
	case entropic && work > max(affordableWork/10, 10*eigen):
		attempts = []attempt{{optimizer: optimizers.LBFGS{}, description: "lbfgs"}}
	case entropic:
		attempts = []attempt{{optimizer: optimizers.DampedNewton{}, description: "damped-newton"}}
	case work <= trivialWork || work <= quickWork && p.structure.Trace == 0:
		attempts = []attempt{interior, refinement}
		attempts[1].products = int64(min(1e6, 1e11/p.columnWork()))
	case work <= affordableWork:
		refinement.products = int64(10 * work / p.columnWork())
		attempts = []attempt{refinement, interior}
	default:
		attempts = []attempt{refinement}
	}
	if attempts[0].description += size; len(attempts) > 1 {
		attempts[1].description = "; then " + attempts[1].description
	}
	return attempts
}

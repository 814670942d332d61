package branch

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// part is a graph with a tree of its own, and its best cut so far.
type part struct {
	rows framework.SparseRows
	step reduce.Step
	// slack is by how much a bound may exceed the best cut, and still close its node.
	slack float64

	mutex  sync.Mutex
	sides  []int8
	weight float64
}

func newPart(rows framework.SparseRows, tolerance float64) *part {
	p := &part{rows: rows, step: reduce.StepOf(rows), slack: tolerance, sides: make([]int8, len(rows.Start)-1)}
	// No tree can resolve less than the rounding errors of its sums.
	if p.step.Size == 0 || p.step.Error > 0 {
		p.slack = max(tolerance, 4*p.step.Error+0x1p-50*floats.Norm(rows.Value, 1))
	}
	return p
}

func (p *part) offer(ctx context.Context, sides []int8) {
	weight := reduce.CutWeight(ctx, p.rows, sides)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if weight > p.weight {
		p.sides, p.weight = sides, weight
	}
}

func (p *part) best() float64 {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.weight
}

// closes takes a bound that is rounded down to the step.
func (p *part) closes(bound float64) bool { return bound-p.best() <= p.slack }

// target returns about the highest bound that closes a node, before it is rounded down.
func (p *part) target() float64 {
	best := p.best()
	room := max(p.step.Size-3*p.step.Error, p.slack)
	return best + max(0, 0.9999*room-0x1p-51*math.Abs(best))
}

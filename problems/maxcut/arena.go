package maxcut

import (
	"context"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/presolve"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// arena is a core that stages work on, with the way from its energies Tr[A·X] and spins to cuts of the given graph.
// The plain relaxation has the core of the given graph. The later stages have that of what presolving leaves.
type arena struct {
	*reduce.Graph
	total float64 // 1ᵀA1 of the core
	// presolved is nil if the Graph is that of the given one.
	presolved *presolve.Graph
}

// removed returns the weight that every cut has beside that of the core.
func (a arena) removed() float64 {
	if a.presolved == nil {
		return a.LeafCut.Rounded()
	}
	return a.LeafCut.Rounded() + a.presolved.Constant.Rounded()
}

// weight turns an energy into a cut weight.
func (a arena) weight(energy float64) float64 { return a.removed() + (a.total-energy)/4*a.Unit }

// energy is the inverse of weight.
func (a arena) energy(weight float64) float64 { return a.total - 4*((weight-a.removed())/a.Unit) }

// lifted turns a bound on the cuts of the core, which may be +∞, into one on those of the given graph.
func (a arena) lifted(bound float64) float64 {
	bound = exact.AddUp(a.LeafCut.Up(), exact.ScaleUp(bound, a.Unit))
	if !a.Hidden() {
		bound = min(bound, a.Weights.HeaviestCut())
	}
	if a.presolved != nil {
		bound = a.presolved.Bound(bound)
	}
	return bound
}

// sides extends the core's spins to the given graph.
func (a arena) sides(spins []int8) []int8 {
	sides := a.Sides(spins)
	if a.presolved != nil {
		a.presolved.Lift(sides)
	}
	return sides
}

// restrict is the inverse of sides. The vertices that the core lacks may have better places than they had.
func (a arena) restrict(ctx context.Context, sides []int8) (framework.Spins, error) {
	if a.InPlace {
		return framework.Spins{Values: a.Spins(sides), Energy: a.total - 4*a.CutWeight(ctx, sides)}, nil
	}
	own := make([]int8, a.Core.Dim())
	for i := range own {
		own[i] = sides[a.Vertex(i)]
	}
	cut, err := CutWeight(context.WithoutCancel(ctx), a.Core, own)
	return framework.Spins{Values: a.Spins(sides), Energy: a.total - 4*cut}, err
}

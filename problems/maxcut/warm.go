package maxcut

import (
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
)

// State returns the last iterate, to be the Start of a solve on the same or a similar graph.
// The rows of its factor, scaled to unit length, are the vectors of the relaxation.
func (r *Result) State() *framework.State {
	if r.reduction == nil {
		return nil
	}
	core, from := &r.last, r.reduction
	s := &framework.State{Beta: r.Beta, Draws: core.Draws, Factor: framework.NewBlock(from.n, max(1, core.Factor.Cols), core.Factor.Precision())}
	if core.Multipliers != nil {
		s.Multipliers = from.multipliers(core.Multipliers)
	}
	for i := range from.n {
		s.Factor.Set(i, 0, 1)
	}
	for i := range core.Factor.Rows {
		copyRow(s.Factor, from.vertex(i), core.Factor, i, 1)
	}
	for _, l := range slices.Backward(from.leaves) {
		copyRow(s.Factor, int(l.vertex), s.Factor, int(l.parent), -math.Copysign(1, l.weight))
	}
	return s
}

// restrict turns a state of the given graph into one of the core.
func (r *reduction) restrict(s *framework.State) (*framework.State, error) {
	if s.Multipliers != nil && len(s.Multipliers) != r.n || s.Factor.Cols < 0 || s.Factor.Cols > 0 &&
		(s.Factor.Rows != r.n || len(s.Factor.Float32)+len(s.Factor.Float64) != r.n*s.Factor.Cols) {
		return nil, framework.Refusal("the warm start is for a graph with another number of vertices")
	}
	core := &framework.State{Beta: s.Beta * r.unit, Draws: s.Draws, Factor: framework.NewBlock(r.core.Dim(), s.Factor.Cols, s.Factor.Precision())}
	for i := range r.core.Dim() {
		copyRow(core.Factor, i, s.Factor, r.vertex(i), 1)
	}
	if s.Multipliers != nil {
		all := slices.Clone(s.Multipliers)
		r.shiftByRemoved(all, 1)
		for i := range r.core.Dim() {
			core.Multipliers = append(core.Multipliers, all[r.vertex(i)]/r.unit)
		}
	}
	return core, nil
}

func copyRow(to framework.Block, i int, from framework.Block, j int, sign float64) {
	for c := range from.Cols {
		to.Set(i, c, sign*from.At(j, c))
	}
}

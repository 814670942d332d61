package reduce

import (
	"context"
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/memory"
)

// This file carries cuts, multipliers and iterates between the core and the given graph.

// Vertex returns the given graph's index for a vertex of the core.
func (g *Graph) Vertex(i int) int {
	if g.Hidden() {
		return i
	}
	return int(g.Kept[i])
}

// Sides extends the core's spins to sides 0 and 1 of the given graph.
func (g *Graph) Sides(spins []int8) []int8 {
	sides := make([]int8, g.Given.Dim())
	for i, spin := range spins {
		sides[g.Vertex(i)] = (1 - spin) / 2
	}
	for _, f := range g.Tied {
		sides[g.Vertex(f.vertex)] = sides[g.Vertex(f.leader)]
	}
	for _, leaf := range slices.Backward(g.Leaves) {
		sides[leaf.Vertex] = sides[leaf.Parent]
		if leaf.Weight > 0 {
			sides[leaf.Vertex] ^= 1
		}
	}
	return sides
}

// Spins is the inverse of Sides.
func (g *Graph) Spins(sides []int8) []int8 {
	spins := make([]int8, g.Core.Dim())
	for i := range spins {
		spins[i] = 1 - 2*sides[g.Vertex(i)]
	}
	return spins
}

// underflowRoom is more than the weights of a vertex can have lost in the change to the core's unit.
const underflowRoom = 0x1p-1000

// Multipliers extends the core's to the given graph. A leaf's edge, or the excess of a tie, adds
// |w|·(xᵢ ± xⱼ)² to the form of A − diag λ, which so stays positive semidefinite. Loops only shift λ.
func (g *Graph) Multipliers(core []float64) []float64 {
	all := memory.Make[float64](g.Given.Dim())
	for i, lambda := range core {
		all[g.Vertex(i)] = exact.ScaleDown(lambda-underflowRoom, g.Unit)
	}
	g.shiftByRemoved(all, -1)
	return all
}

func (g *Graph) shiftByRemoved(multipliers []float64, sign float64) {
	for _, leaf := range g.Leaves {
		multipliers[leaf.Vertex] += sign * math.Abs(leaf.Weight)
		multipliers[leaf.Parent] += sign * math.Abs(leaf.Weight)
	}
	for _, excess := range g.Excesses {
		multipliers[excess.Vertex] += sign * excess.Weight
		multipliers[excess.Other] += sign * excess.Weight
	}
	if !g.Weights.hasLoops {
		return
	}
	for i := range multipliers {
		for e := g.Rows.Start[i]; e < g.Rows.Start[i+1]; e++ {
			if int(g.Rows.Column[e]) == i {
				multipliers[i] -= sign * g.Rows.Value[e]
			}
		}
	}
}

// Extend turns a state of the core into one of the given graph.
func (g *Graph) Extend(core framework.State) *framework.State {
	n := g.Given.Dim()
	s := &framework.State{Beta: core.Beta / g.Unit, Draws: core.Draws}
	if core.Multipliers != nil {
		s.Multipliers = g.Multipliers(core.Multipliers)
	}
	s.Factor = framework.NewBlock(n, max(1, core.Factor.Cols), core.Factor.Precision())
	for i := range n {
		s.Factor.Set(i, 0, 1)
	}
	for i := range core.Factor.Rows {
		copyRow(s.Factor, g.Vertex(i), core.Factor, i, 1)
	}
	for _, leaf := range slices.Backward(g.Leaves) {
		copyRow(s.Factor, int(leaf.Vertex), s.Factor, int(leaf.Parent), -math.Copysign(1, leaf.Weight))
	}
	return s
}

// Restrict is the inverse of Extend.
func (g *Graph) Restrict(s *framework.State) (*framework.State, error) {
	n, v := g.Given.Dim(), s.Factor
	multipliersFit := s.Multipliers == nil || len(s.Multipliers) == n
	factorFits := v.Cols == 0 || v.Cols > 0 && v.Rows == n && len(v.Float32)+len(v.Float64) == n*v.Cols
	if !multipliersFit || !factorFits {
		return nil, framework.Refusal("the warm start is for a graph with another number of vertices")
	}
	core := &framework.State{Beta: s.Beta * g.Unit, Draws: s.Draws}
	core.Factor = framework.NewBlock(g.Core.Dim(), v.Cols, v.Precision())
	for i := range g.Core.Dim() {
		copyRow(core.Factor, i, v, g.Vertex(i), 1)
	}
	if s.Multipliers != nil {
		all := slices.Clone(s.Multipliers)
		g.shiftByRemoved(all, 1)
		for i := range g.Core.Dim() {
			core.Multipliers = append(core.Multipliers, all[g.Vertex(i)]/g.Unit)
		}
	}
	return core, nil
}

func copyRow(to framework.Block, i int, from framework.Block, j int, sign float64) {
	for c := range from.Cols {
		to.Set(i, c, sign*from.At(j, c))
	}
}

// Probe returns a probe that draws for each vertex of the core what it would get in the given graph.
// Probes then depend neither on the order nor on the ranks.
func (g *Graph) Probe(probe framework.Probe) framework.Probe {
	if g.Hidden() {
		return probe
	}
	return coreProbe{probe, g}
}

type coreProbe struct {
	inner framework.Probe
	graph *Graph
}

func (p coreProbe) Fill(ctx context.Context, dst framework.Block, draw framework.Draw) {
	all := framework.Borrow(ctx, p.graph.Given.Dim(), dst.Cols, dst.Precision())
	defer framework.Release(ctx, all)
	draw.FirstRow = framework.ShareOf(p.graph.Given).First
	p.inner.Fill(ctx, all, draw)
	blocks.SelectRows(ctx, dst, all, p.graph.Kept)
}

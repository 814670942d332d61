package tighten

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/operators"
)

// This file is all that a bound by cycles rests on, beside the plain certificate. The solver and the verifier share it.

var errEvenF = errors.New("it has an even number of steps in F")

// Weighted is cycles with a multiplier each.
type Weighted struct {
	framework.Cycles
	Multipliers []float64
}

// Reweighted is a graph whose cuts, with the Constant added, are at least as heavy as those of another.
type Reweighted struct {
	Graph    *operators.CSR
	Constant float64 // Σγ·(|F| − 1) and all rounding errors, rounded up
}

// Reweight checks that each cycle is a closed walk in the graph with an odd F and a multiplier that
// is not negative, and adds them to the weights. Loops stay as they are.
func Reweight(ctx context.Context, graph framework.SparseRows, cycles Weighted) (Reweighted, error) {
	if len(graph.Value) > MostEntries {
		return Reweighted{}, fmt.Errorf("cycles are checked on up to %d entries", MostEntries)
	}
	return numberEdges(graph).reweight(ctx, cycles)
}

func (g *edges) reweight(ctx context.Context, cycles Weighted) (Reweighted, error) {
	if len(cycles.Multipliers) != cycles.Len() {
		return Reweighted{}, fmt.Errorf("there are %d multipliers for %d cycles", len(cycles.Multipliers), cycles.Len())
	}
	steps, err := g.translateAll(ctx, cycles.Cycles)
	if err != nil {
		return Reweighted{}, err
	}
	entries := make([]operators.Entry, g.count())
	for e, weight := range g.weight {
		entries[e] = operators.Entry{Row: g.ends[2*e], Column: g.ends[2*e+1], Value: weight}
	}
	constant, start := g.mergeError, 0
	for c, gamma := range cycles.Multipliers {
		if !(gamma >= 0 && gamma <= math.MaxFloat64) {
			return Reweighted{}, fmt.Errorf("cycle %d: its multiplier %v is negative or not finite", c+1, gamma)
		}
		first := true
		for _, s := range steps[start:cycles.End[c]] {
			shift := gamma
			if s&1 == 1 {
				shift = -gamma
				if !first {
					constant = exact.AddUp(constant, gamma)
				}
				first = false
			}
			var lost float64
			entries[s>>1].Value, lost = exact.TwoSum(entries[s>>1].Value, shift)
			if lost != 0 {
				constant = exact.AddUp(constant, math.Abs(lost))
			}
		}
		start = cycles.End[c]
	}
	if !(constant <= 1e305) {
		return Reweighted{}, errors.New("the multipliers of the cycles are too large")
	}
	graph, err := operators.FromEntries(g.vertices(), append(entries, g.loops...))
	return Reweighted{Graph: graph, Constant: constant}, err
}

// persist keeps the cycles under a prefix.
func (w *Weighted) persist(a *framework.Archive, prefix string) {
	// A step is twice its vertex, plus one if it is in F.
	steps := make([]int, len(w.Vertex))
	for k, v := range w.Vertex {
		steps[k] = 2 * int(v)
		if w.InF[k] {
			steps[k]++
		}
	}
	framework.Keep(a, prefix+"ends", &w.End)
	framework.Keep(a, prefix+"steps", &steps)
	framework.Keep(a, prefix+"multipliers", &w.Multipliers)
	if !a.Restoring {
		return
	}
	w.Vertex, w.InF = make([]int32, len(steps)), make([]bool, len(steps))
	for k, s := range steps {
		w.Vertex[k], w.InF[k] = int32(s>>1), s&1 == 1
	}
}

// Package proof checks the trees that branch and bound leaves behind. It uses nothing of the solver.
//
// A graph is divided into parts, whose heaviest cuts add up to at least that of the whole. The cuts of a part are
// divided by decisions, each of which puts two vertices on the same side or on opposite ones. Each leaf bounds
// the cuts that agree with its decisions. No check is random, and every rounding error is charged to the bound.
//
// Vertices and parts count from 1, so that a vertex can carry a sign.
package proof

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// Tree is a proof of a bound on every cut of a graph.
type Tree struct {
	// Parts lists the vertices of each. An edge belongs to the first part that has both its ends.
	Parts [][]int32
	// Leaves may come in any order. One whose path begins with another's can only lower the bound.
	Leaves []Leaf
}

// Decision removes the vertex that it names first, which follows the second one, or opposes it if that is negative.
// Both have the numbers of the subproblem so far. The vertices after the removed one then move down by one.
type Decision [2]int32

// Check returns the bound that the tree proves for a symmetric adjacency matrix, or what is wrong with it.
func (t *Tree) Check(ctx context.Context, graph framework.SparseRows) (float64, error) {
	parts, total, err := Split(graph, t.Parts)
	if err != nil {
		return 0, err
	}
	bounds, err := t.checkLeaves(ctx, parts)
	if err != nil {
		return 0, err
	}
	roots := make([]branch, len(parts))
	for k, leaf := range t.Leaves {
		roots[leaf.Part-1].insert(leaf.Path, bounds[k])
	}
	for p, root := range roots {
		bound, gap := root.bound()
		if math.IsInf(bound, 1) {
			return 0, fmt.Errorf("part %d has no leaf for the path %v", p+1, gap)
		}
		total = exact.AddUp(total, reduce.StepOf(parts[p]).Floor(bound))
	}
	return total, nil
}

func (t *Tree) checkLeaves(ctx context.Context, parts []framework.SparseRows) ([]float64, error) {
	bounds, errs := make([]float64, len(t.Leaves)), make([]error, len(t.Leaves))
	spare := sync.Pool{New: func() any { return new(Subproblem) }}
	parallel.Each(ctx, len(t.Leaves), func(k int) {
		leaf, s := &t.Leaves[k], spare.Get().(*Subproblem)
		defer spare.Put(s)
		err := ctx.Err()
		if leaf.Part < 1 || leaf.Part > len(parts) {
			err = errors.New("there is no such part")
		}
		if err == nil {
			err = s.Contract(parts[leaf.Part-1], leaf.Path)
		}
		if err == nil {
			bounds[k], err = s.Bound(ctx, leaf)
		}
		if err != nil {
			errs[k] = fmt.Errorf("leaf %d: %w", k+1, err)
		}
	})
	return bounds, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// Split returns the graph of each part, and the weight of the positive edges that are in none.
func Split(graph framework.SparseRows, vertices [][]int32) (parts []framework.SparseRows, outside float64, err error) {
	n := len(graph.Start) - 1
	taken, place := make([]bool, len(graph.Value)), make([]int32, n)
	for p, members := range vertices {
		for k, v := range members {
			if v < 1 || int(v) > n || place[v-1] != 0 {
				return nil, 0, fmt.Errorf("part %d names a vertex twice, or one that the graph has not", p+1)
			}
			place[v-1] = int32(k + 1)
		}
		var edges []operators.Entry
		for k, v := range members {
			for e := graph.Start[v-1]; e < graph.Start[v]; e++ {
				if other := graph.Column[e]; other >= v && place[other] != 0 && !taken[e] {
					taken[e] = true
					edges = append(edges, operators.Entry{Row: int32(k), Column: place[other] - 1, Value: graph.Value[e]})
				}
			}
		}
		for _, v := range members {
			place[v-1] = 0
		}
		part, err := operators.FromEntries(len(members), edges)
		if err != nil {
			return nil, 0, err
		}
		parts = append(parts, part.Rows())
	}
	for v := range n {
		for e := graph.Start[v]; e < graph.Start[v+1]; e++ {
			if int(graph.Column[e]) > v && !taken[e] {
				outside = exact.AddUp(outside, max(0, graph.Value[e]))
			}
		}
	}
	return parts, outside, nil
}

// branch is the leaves whose paths begin in one way.
type branch struct {
	own      []float64 // the bounds of those that end here
	children map[Decision]*branch
}

func (b *branch) insert(path []Decision, bound float64) {
	for _, decision := range path {
		if b.children == nil {
			b.children = map[Decision]*branch{}
		}
		if b.children[decision] == nil {
			b.children[decision] = &branch{}
		}
		b = b.children[decision]
	}
	b.own = append(b.own, bound)
}

// bound returns the lowest that a leaf gives, or two opposite decisions do. If it is +∞, gap is a path without one.
func (b *branch) bound() (lowest float64, gap []Decision) {
	lowest = math.Inf(1)
	if b == nil {
		return lowest, nil
	}
	for _, own := range b.own {
		lowest = min(lowest, own)
	}
	for decision := range b.children {
		opposite := Decision{decision[0], -decision[1]}
		if decision[1] < 0 && b.children[opposite] != nil { // and so has its turn
			continue
		}
		higher := math.Inf(-1)
		for _, side := range []Decision{decision, opposite} {
			if bound, rest := b.children[side].bound(); bound > higher {
				higher, gap = bound, append([]Decision{side}, rest...)
			}
		}
		lowest = min(lowest, higher)
	}
	return lowest, gap
}

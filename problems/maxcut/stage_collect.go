package maxcut

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/elite"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/exhaustive"
	"github.com/entrosdp/entrosdp/problems/maxcut/search"
)

// Solution is one of several. In a [Result] its Values are sides, and its Value is the weight of their cut.
type Solution struct {
	Values []int8
	Value  float64
}

// collectSolutions is the last stage. Those of a small graph are the best that there are. Those of a larger one are
// the best that a search meets near the result, or that single flips lead to.
func collectSolutions(ctx context.Context, j job, l *ledger) error {
	if j.Solutions == 0 {
		return nil
	}
	j.Record.Begin(ctx, "collect")
	given := l.graph.Given
	kept := elite.New(j.Solutions)
	kept.Offer(l.result.Sides, l.result.Cut)
	access, shown := given.(framework.RowAccess)
	var err error
	switch {
	case j.Solutions == 1 || given.Dim() < 2:
	case !shown:
		err = flipByProducts(ctx, given, kept)
	case given.Dim() <= exhaustive.MostVertices+1:
		enumerate(access.Rows(), kept)
	default:
		if !j.NoSearch && l.graph.Core.Dim() > 0 {
			err = wander(ctx, j, l, kept)
		}
		kept.AddNeighbours(access.Rows())
	}
	if err != nil {
		return err
	}
	return l.enterSolutions(ctx, kept)
}

func enumerate(rows framework.SparseRows, kept *elite.Set) {
	last := len(rows.Start) - 2 // which stays on side 0
	small := exhaustive.New(last)
	for i := range last {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if other := int(rows.Column[e]); other == last {
				small.Anchor(i, 0, rows.Value[e])
			} else if other > i {
				small.Join(i, other, rows.Value[e])
			}
		}
	}
	sides := make([]int8, last+1)
	small.Each(func(code uint32, weight float64) float64 {
		for i := range last {
			sides[i] = int8(code >> i & 1)
		}
		kept.Offer(sides, weight)
		return kept.Floor()
	})
}

// wander searches on the core of the given graph, since presolving has dropped all but one way to place what it removed.
func wander(ctx context.Context, j job, l *ledger, kept *elite.Set) error {
	plain := l.plain()
	task := framework.SearchTask{Matrix: plain.Core, Start: framework.Spins{Values: plain.Spins(l.result.Sides)}, Seed: j.Seed}
	return search.Wander(ctx, task, func(spins framework.Spins) {
		if weight := plain.weight(spins.Energy); weight > kept.Floor() {
			kept.Offer(plain.sides(spins.Values), weight)
		}
	})
}

// flipByProducts offers the cuts that differ from the best in one of the first vertices, each at the cost of a product.
func flipByProducts(ctx context.Context, adjacency framework.Operator, kept *elite.Set) error {
	sides := slices.Clone(kept.Best()[0].Sides)
	for v := 0; v < min(len(sides), 4*kept.Size()) && !session.Ended(ctx); v++ {
		sides[v] ^= 1
		weight, err := CutWeight(context.WithoutCancel(ctx), adjacency, sides)
		if err != nil {
			return err
		}
		kept.Offer(sides, weight)
		sides[v] ^= 1
	}
	return nil
}

// enterSolutions weighs the solutions exactly, and makes the best of them the result's cut.
func (l *ledger) enterSolutions(ctx context.Context, kept *elite.Set) error {
	r := l.result
	r.Solutions = []Solution{{r.Sides, r.Cut}}
	for _, member := range kept.Best() {
		if elite.Same(member.Sides, r.Sides) {
			continue
		}
		weight, err := cutWeight(ctx, l.graph, member.Sides)
		if err != nil {
			return err
		}
		r.Solutions = append(r.Solutions, Solution{member.Sides, weight})
	}
	slices.SortStableFunc(r.Solutions, func(a, b Solution) int { return cmp.Compare(b.Value, a.Value) })
	r.Solutions = r.Solutions[:min(len(r.Solutions), kept.Size())]
	r.Sides, r.Cut = r.Solutions[0].Values, r.Solutions[0].Value
	if len(r.Solutions) < kept.Size() {
		r.Notes = append(r.Notes, fmt.Sprintf("only %d distinct solution(s) were found", len(r.Solutions)))
	}
	return nil
}

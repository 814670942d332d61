// Package branch finds the heaviest cut of a graph by branch and bound, and gives the leaves of a [proof.Tree].
package branch

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// Settings are those of a tree.
type Settings struct {
	Seed uint64
	// Enumerate lets small subproblems be solved by trying all their cuts.
	Enumerate bool
	// Tolerance is by how much the bound of all parts may exceed their best cuts in the end.
	Tolerance float64
	// Memory is the bytes of open nodes beyond which the search goes depth first.
	Memory int64
}

// Tree is the state of branch and bound on the parts of a graph.
type Tree struct {
	Settings
	parts []*part
	// close is given the leaf of each node that is closed, by one thread at a time.
	close   func(*proof.Leaf) error
	workers []*worker
	// introduced says that the peers have the parts.
	introduced bool

	mutex sync.Mutex
	// changed wakes the workers that wait for a node.
	changed *sync.Cond
	open    queue
	busy    int
	// closed is the highest bound of the closed nodes of each part.
	closed   []float64
	branches int64
	err      error
}

// New starts with a root for each part.
func New(parts []framework.SparseRows, settings Settings, onLeaf func(*proof.Leaf) error) *Tree {
	t := &Tree{Settings: settings, close: onLeaf, closed: slices.Repeat([]float64{math.Inf(-1)}, len(parts))}
	t.changed = sync.NewCond(&t.mutex)
	for p, rows := range parts {
		t.parts = append(t.parts, newPart(rows, settings.Tolerance/float64(len(parts))))
		// That is how a leaf without multipliers is checked, but for the rounding.
		var positive exact.Sum
		for _, weight := range rows.Value {
			positive.Add(max(0, weight))
		}
		t.push(&node{Part: p, Bound: t.parts[p].step.Floor(exact.ScaleUp(positive.Up(), 0.5)), Leaf: &proof.Leaf{Part: p + 1}})
	}
	return t
}

// Offer takes a cut of a part, which it may keep.
func (t *Tree) Offer(ctx context.Context, part int, sides []int8) { t.parts[part].offer(ctx, sides) }

// Sides returns the best cut of a part, which must not be changed.
func (t *Tree) Sides(part int) []int8 { return t.parts[part].sides }

// Open returns the number of nodes that wait.
func (t *Tree) Open() int { return t.open.len() }

// Branches returns the number of nodes that were bounded.
func (t *Tree) Branches() int64 { return t.branches }

// Bound returns a weight that the cuts of all parts together cannot exceed, with a constant added.
func (t *Tree) Bound(total float64) float64 {
	bounds := slices.Clone(t.closed)
	for _, n := range t.open.all() {
		bounds[n.Part] = max(bounds[n.Part], n.Bound)
	}
	for _, bound := range bounds {
		total = exact.AddUp(total, bound)
	}
	return total
}

// OpenLeaves returns those that bound the open nodes. With the leaves of the closed ones they prove the Bound.
func (t *Tree) OpenLeaves() (leaves []*proof.Leaf) {
	seen := map[*proof.Leaf]bool{}
	for _, n := range t.open.all() {
		if !seen[n.Leaf] {
			seen[n.Leaf] = true
			leaves = append(leaves, n.Leaf)
		}
	}
	return leaves
}

func (t *Tree) push(n *node) {
	t.open.push(n, n.Bound-t.parts[n.Part].best(), t.Memory)
}

// Work bounds nodes on all threads, until none is left, ctx ends, or the time is over. A node that has begun
// gets as long again before it has to pause, since a pause makes the tree depend on the clock.
func (t *Tree) Work(ctx context.Context, length time.Duration) error {
	end := time.Now().Add(length)
	threads := parallel.Threads(ctx)
	for len(t.workers) < threads {
		t.workers = append(t.workers, &worker{tree: t})
	}
	alone := parallel.WithThreads(ctx, 1)
	var team sync.WaitGroup
	for _, w := range t.workers[:threads] {
		team.Go(func() {
			for n := t.take(end); n != nil; n = t.take(end) {
				successors, err := w.bound(alone, n, end.Add(length))
				t.settle(n, successors, err)
				if ctx.Err() != nil || time.Now().After(end) {
					return
				}
			}
		})
	}
	team.Wait()
	return t.err
}

// take waits for the next node to bound, and returns nil if none will come in time. It closes those that a better cut has made useless.
func (t *Tree) take(end time.Time) *node {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for t.err == nil && t.open.len()+t.busy > 0 {
		n := t.open.pop()
		switch {
		case n == nil:
			t.changed.Wait()
			if time.Now().After(end) {
				return nil
			}
		case t.parts[n.Part].closes(n.Bound):
			t.closeNode(n)
		default:
			t.busy++
			if n.Progress.Rounds == 0 {
				t.branches++
			}
			return n
		}
	}
	return nil
}

func (t *Tree) settle(n *node, successors []*node, err error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	defer t.changed.Broadcast()
	t.busy--
	if err != nil {
		t.err, successors = err, []*node{n}
	}
	if successors == nil {
		t.closeNode(n)
	}
	for _, successor := range successors {
		t.push(successor)
	}
}

// closeNode leaves the node open if its leaf cannot be stored, so that the tree stays whole.
func (t *Tree) closeNode(n *node) {
	if err := t.close(n.Leaf); err != nil {
		t.err = cmp.Or(t.err, err)
		t.push(n)
		return
	}
	t.closed[n.Part] = max(t.closed[n.Part], n.Bound)
}

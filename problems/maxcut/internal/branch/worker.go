package branch

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// worker bounds one node at a time, on one thread.
type worker struct {
	tree *Tree
	node *node
	part *part

	subproblem        proof.Subproblem
	relaxation, spare relaxation
	separator         separator
	random            blocks.Stream
	// mean is the weight of a cut whose xᵀAx is 0.
	mean float64
}

// progress is how the rounds of one node have gone.
type progress struct {
	Rounds int
	// Distance is that of the estimate from the target, and Pace a running mean of its fall in a round.
	Distance, Pace float64
	// Loss is by how much a certified bound is thought to exceed the estimate.
	Loss     float64
	Refusals int
	// Inflated says that V has been, and so tells nothing of the rank.
	Inflated bool
}

const (
	stepsPerRound = 40
	// A child takes these with its parent's inequalities, before it looks for its own.
	settlingSteps = 14
	// A node is divided once it would not close in this many further rounds at its pace. The root has nothing to inherit.
	patience, rootPatience, rootRounds = 5, 11, 5
	// It is also divided after this many rounds in which the estimate was low enough, and no leaf was.
	mostRefusals, rootRefusals = 7, 35
	lossDecay                  = 0.76
	// V is taken for a cut if no cosine is less.
	nearlyACut = 0.9
)

// The lengths of the noise that is added to each vector.
const childNoise, refusalNoise, faintNoise = 0.14, 0.07, 0.03

// A subproblem of up to this many vertices is solved faster by enumeration. One of three has no other way.
const enumerable, smallest = 20, 3

// A bound on this many vertices takes some hundredths of a second.
const quicklyCertified = 600

// bound works on a node until it is closed, is divided, or has to pause. It returns the nodes that take its place.
func (w *worker) bound(ctx context.Context, n *node, pause time.Time) ([]*node, error) {
	w.node, w.part = n, w.tree.parts[n.Part]
	if err := w.subproblem.Contract(w.part.rows, n.Path); err != nil {
		return nil, err
	}
	if size := w.subproblem.N; size <= smallest || size <= enumerable && w.tree.Enumerate {
		spins, bound := w.subproblem.Enumerate()
		w.offer(ctx, spins)
		n.Bound, n.Leaf = w.part.step.Floor(bound), &proof.Leaf{Part: n.Part + 1, Path: n.Path, Enumerate: true}
		return nil, nil
	}
	w.start()
	// The last bound of a node that is cut short is worth a moment more.
	steady := context.WithoutCancel(ctx)
	for {
		promising := w.round(steady)
		if w.isClosed() {
			return nil, nil
		}
		if promising && ctx.Err() == nil && time.Now().Before(pause) {
			continue
		}
		if ctx.Err() == nil || w.subproblem.N <= quicklyCertified {
			w.certifyLoosely(steady, w.part.target())
		}
		switch {
		case w.isClosed():
			return nil, nil
		case promising:
			n.Start = w.relaxation.save()
			return []*node{n}, nil
		}
		return w.divide(), nil
	}
}

func (w *worker) isClosed() bool { return w.part.closes(w.node.Bound) }

// weightOf turns an energy of the relaxation into the weight of a cut.
func (w *worker) weightOf(energy float64) float64 { return w.mean - energy/4*w.relaxation.unit }

func (w *worker) start() {
	n, r, s := w.node, &w.relaxation, &w.subproblem
	// The numbers depend on the node alone, and so the tree does not depend on which thread takes it.
	draw := framework.Draw{Seed: w.tree.Seed, Index: draws.ForSearch + uint64(n.Progress.Rounds)<<32}
	for _, decision := range n.Path {
		draw.Seed = draw.Seed*0x9e3779b97f4a7c15 + uint64(decision[0])<<32 + uint64(decision[1])
	}
	w.random = blocks.NewStream(draw, n.Part)
	w.mean = s.Weigh(slices.Repeat([]int8{1}, s.N)) + floats.Sum(s.Weights)/4
	rank := kernel.PairLanes
	if n.Start != nil {
		rank = min(n.Start.rank(), (s.N+kernel.PairLanes-1)&^(kernel.PairLanes-1))
	}
	r.load(s, rank)
	switch {
	case n.Start == nil:
		r.pool = pool{}
		clear(r.v)
		clear(r.ahead)
		r.shake(&w.random, 1)
		for i := range r.caution {
			r.caution[i] = 1
		}
		for range 8 {
			r.advance(5, nil)
		}
	case n.Progress.Rounds > 0:
		r.restore(n.Start, noDecision, &w.separator.collector)
		r.shake(&w.random, faintNoise)
	default:
		r.restore(n.Start, n.Path[len(n.Path)-1], &w.separator.collector)
		r.shake(&w.random, childNoise)
		w.separator.correlate(r)
		r.advance(settlingSteps, &w.separator)
	}
}

// round renews the inequalities, takes some steps, and tries to close the node. It reports whether another is worth its time.
func (w *worker) round(ctx context.Context) (promising bool) {
	r, p := &w.relaxation, &w.node.Progress
	if p.Rounds > 0 && !p.Inflated && r.isSaturated(ctx) {
		r.widen()
		r.shake(&w.random, childNoise)
	}
	w.separator.renew(r, &w.random)
	r.advance(stepsPerRound, &w.separator)
	estimate := w.weightOf(r.energy())
	spins, cosine := w.roundFactor(ctx)
	target := w.part.target()
	p.observe(estimate - target)
	isRoot := len(w.node.Path) == 0
	switch {
	case cosine > nearlyACut:
		w.trySpins(ctx, spins, target)
		r.inflate(spins)
		r.shake(&w.random, faintNoise)
		p.Inflated = true
	case p.Distance+p.Loss < 0:
		p.Loss = w.tryTarget(ctx, target) - estimate
		r.shake(&w.random, refusalNoise)
	case p.Distance < 0:
		p.Loss *= lossDecay
	default:
		p.Loss *= lossDecay
		if isRoot {
			return p.Rounds < rootRounds || p.Distance+p.Loss < rootPatience*p.Pace
		}
		return p.Rounds < 2 || p.Distance+p.Loss < patience*p.Pace
	}
	p.Refusals++
	return p.Refusals < mostRefusals || isRoot && p.Refusals < rootRefusals
}

func (p *progress) observe(distance float64) {
	p.Rounds++
	if p.Rounds > 1 {
		p.Pace += (p.Distance - distance - p.Pace) / float64(min(p.Rounds-1, 2))
	}
	p.Distance = distance
}

// divide makes the two children of a pair about which X is undecided. It prefers vertices with which many others are
// correlated, since the decision then settles much of X.
func (w *worker) divide() []*node {
	r, s := &w.relaxation, &w.separator
	s.correlate(r)
	influence := make([]float64, r.n)
	for i, scale := range r.scale {
		row := s.x[i*s.stride:][:r.n]
		row[i] = 1
		square := kernel.Dot(row, row)
		influence[i] = square * square * math.Pow(scale, 0.7)
	}
	best, decision := -1.0, proof.Decision{2, 1}
	for i := range r.n {
		for j, x := range s.x[i*s.stride:][:i] {
			if score := (1.001 - math.Abs(float64(x))) * influence[i] * influence[j]; score > best {
				best, decision = score, proof.Decision{int32(i + 1), int32(j + 1)}
			}
		}
	}
	parent, start := w.node, r.save()
	var children []*node
	for _, d := range []proof.Decision{decision, {decision[0], -decision[1]}} {
		path := append(slices.Clone(parent.Path), d)
		children = append(children, &node{Part: parent.Part, Path: path, Bound: parent.Bound, Leaf: parent.Leaf, Start: start, Progress: progress{Loss: parent.Progress.Loss}})
	}
	return children
}

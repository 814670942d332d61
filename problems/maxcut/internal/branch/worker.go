package branch

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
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
	// Refusals counts the leaves that the estimate promised and the check refused.
	Refusals int
}

var (
	stepsPerRound = int(P("SR", 25))
	leastRounds   = int(P("LR", 2))
	// A node is divided once it would not close in this many further rounds at its pace.
	patience     = P("PA", 10)
	rootPatience = P("RP", 30)
	mostRefusals = int(P("MR", 10))
	childNoise   = P("CN", 0.1)
	roundNoise   = P("RN", 0.01)
	paceMemory   = P("PM", 0.5)
	debug        = P("DBG", 0)
)

// A subproblem of up to this many vertices is solved faster by enumeration. One of three has no other way.
const enumerable, smallest = 20, 3

// A bound on this many vertices takes some hundredths of a second.
const quicklyCertified = 600

// The rank of V need not be that of the best X, which is higher than pays.
func rankFor(n int) int {
	if n <= int(P("R16", 60)) {
		return 16
	}
	return 32
}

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
	r.load(s, rankFor(s.N))
	switch {
	case n.Start == nil:
		r.pool = pool{}
		clear(r.v)
		r.shake(&w.random, 1)
		for i := range r.caution {
			r.caution[i] = 1
		}
		r.setPenalties()
		for range 2 * stepsPerRound {
			r.step()
		}
	case n.Progress.Rounds > 0:
		r.restore(n.Start, noDecision, &w.separator.collector)
		r.shake(&w.random, roundNoise)
	default:
		r.restore(n.Start, n.Path[len(n.Path)-1], &w.separator.collector)
		r.shake(&w.random, childNoise)
		r.setPenalties()
		for range int(P("S0", 15)) {
			r.step()
		}
	}
}

// round renews the inequalities, takes some steps, and tries to close the node. It reports whether another is worth its time.
func (w *worker) round(ctx context.Context) (promising bool) {
	r, p := &w.relaxation, &w.node.Progress
	w.separator.renew(r, &w.random)
	r.setPenalties()
	for range stepsPerRound {
		r.step()
	}
	estimate := w.weightOf(r.energy())
	spins, decided := w.roundFactor(ctx)
	target := w.part.target()
	distance := estimate - target
	p.Rounds++
	switch p.Rounds {
	case 1:
	case 2:
		p.Pace = p.Distance - distance
	default:
		p.Pace += (1 - paceMemory) * (p.Distance - distance - p.Pace)
	}
	p.Distance = distance
	if debug > 1 {
		fmt.Fprintln(os.Stderr, "  depth", len(w.node.Path), "round", p.Rounds, "dist", distance, "pace", p.Pace, "pool", len(r.sums), len(r.terms), "dec", decided, "caution", floats.Sum(r.caution)/float64(r.n))
	}
	switch {
	case decided:
		w.trySpins(ctx, spins, target)
		r.shake(&w.random, childNoise)
	case distance < 0:
		d := w.draftAtV(polishSteps)
		w.tryWithin(ctx, d, target-d.weight)
	default:
		if len(w.node.Path) == 0 {
			return p.Rounds < 5 || distance < rootPatience*p.Pace
		}
		return p.Rounds < leastRounds || distance < patience*p.Pace
	}
	p.Refusals++
	w.tree.Refusals.Add(1)
	return p.Refusals < mostRefusals
}

var scorePower = P("SP", 1)

// divide makes the two children of a pair of heavy vertices about which X is undecided.
func (w *worker) divide() []*node {
	r, s := &w.relaxation, &w.separator
	s.correlate(r)
	importance := make([]float64, r.n)
	for i, scale := range r.scale {
		importance[i] = math.Pow(scale, scorePower)
	}
	if q := P("SQ", 0); q != 0 {
		for i := range r.n {
			sum := 1.0
			for j, x := range s.x[i*s.stride:][:r.n] {
				if j != i {
					sum += float64(x * x)
				}
			}
			importance[i] *= math.Pow(sum, q)
		}
	}
	best, decision := -1.0, proof.Decision{2, 1}
	for i := range r.n {
		for j, x := range s.x[i*s.stride:][:i] {
			if score := (1.001 - math.Abs(float64(x))) * importance[i] * importance[j]; score > best {
				best, decision = score, proof.Decision{int32(i + 1), int32(j + 1)}
			}
		}
	}
	parent, start := w.node, r.save()
	var children []*node
	for _, d := range []proof.Decision{decision, {decision[0], -decision[1]}} {
		path := append(slices.Clone(parent.Path), d)
		children = append(children, &node{Part: parent.Part, Path: path, Bound: parent.Bound, Leaf: parent.Leaf, Start: start})
	}
	return children
}

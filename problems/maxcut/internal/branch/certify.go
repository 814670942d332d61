package branch

import (
	"context"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// This file turns the state of the relaxation into leaves. Each passes the verifier's own check before it counts.

// Each draft follows this many more steps on the plain relaxation, which can bear more momentum.
const polishSteps, polishTries, polishMomentum = 32, 3, 0.9

// newLeaf rounds the multipliers of the inequalities to whole numbers. If spins are given, it keeps only those that are
// tight there. It returns the leaf's units in one of the relaxation, and Σγ in them.
func (w *worker) newLeaf(spins []int8) (leaf *proof.Leaf, units, gammas float64) {
	r := &w.relaxation
	largest := 0.0
	for _, gamma := range r.mean {
		largest = max(largest, float64(gamma))
	}
	_, exponent := math.Frexp(min(0x1p14/slices.Min(r.scale), 0x1p28/largest))
	units = math.Ldexp(1, exponent)
	leaf = &proof.Leaf{Part: w.node.Part + 1, Path: w.node.Path, Unit: r.unit / units}
	list := make([]int32, 0, len(r.terms)+2*len(r.sums))
	for c, terms := range r.all {
		gamma := math.RoundToEven(float64(r.mean[c]) * units)
		if !(gamma > 0) || spins != nil && !isTight(terms, spins) {
			continue
		}
		gammas += gamma
		list = append(list, int32(gamma))
		for _, t := range terms {
			list = append(list, vertexOf(t))
		}
		list = append(list, 0)
	}
	leaf.Inequalities = list
	return leaf, units, gammas
}

func isTight(terms []kernel.Term, spins []int8) bool {
	sum := float32(0)
	for _, t := range terms {
		sum += t.Sign * float32(spins[t.Row])
	}
	return sum*sum == 1
}

// accept checks a leaf, and makes it the node's if it lowers the bound.
func (w *worker) accept(ctx context.Context, leaf *proof.Leaf) bool {
	bound, err := w.subproblem.Bound(ctx, leaf)
	if err != nil {
		return false
	}
	if bound = w.part.step.Floor(bound); bound < w.node.Bound {
		w.node.Bound, w.node.Leaf = bound, leaf
	}
	return true
}

// reweight makes r the plain relaxation of W, for the mean multipliers of another. Its best λ give the best bound
// that those allow. It returns the diagonal of W, which it leaves out.
func (r *relaxation) reweight(other *relaxation) (diagonal []float64) {
	n := other.n
	r.n, r.steps = n, 0
	r.full = append(r.full[:0], other.full...)
	diagonal = make([]float64, n)
	for c, terms := range other.all {
		gamma := other.mean[c]
		if gamma == 0 {
			continue
		}
		for k, a := range terms {
			diagonal[a.Row] -= float64(gamma)
			row := r.full[int(a.Row)*n:][:n]
			for _, b := range terms[:k] {
				row[b.Row] -= gamma * a.Sign * b.Sign
				r.full[int(b.Row)*n+int(a.Row)] = row[b.Row]
				if a.Row == b.Row {
					diagonal[a.Row] -= 2 * float64(gamma)
				}
			}
		}
	}
	r.compress()
	r.setRank(other.rank)
	copy(r.v, other.v)
	copy(r.ahead, other.v)
	r.outlier.excess, r.outlier.rest, r.outlier.vector = other.outlier.excess, other.outlier.rest, other.outlier.vector
	r.stiffness, r.caution, r.diagonal = sized(r.stiffness, n), sized(r.caution, n), sized(r.diagonal, n)
	clear(r.stiffness)
	copy(r.caution, other.caution)
	r.setDiagonal(other.scale)
	return diagonal
}

// draft is a leaf whose λ have yet to be lowered until its matrix is definite.
type draft struct {
	*proof.Leaf
	lambda []float64
	// weight is the bound that they would give as they are.
	weight float64
}

// drafts yields ever better ones for the current multipliers.
func (w *worker) drafts(yield func(draft) bool) {
	plain := &w.spare
	diagonal := plain.reweight(&w.relaxation)
	leaf, units, gammas := w.newLeaf(nil)
	for range polishTries {
		for range polishSteps {
			plain.step(polishMomentum)
		}
		plain.measure(plain.v)
		lambda := make([]float64, plain.n)
		for i := range lambda {
			lambda[i] = units * (plain.along(plain.v, i) + diagonal[i])
		}
		if !yield(draft{leaf, lambda, w.weightOf((gammas + floats.Sum(lambda)) / units)}) {
			return
		}
	}
}

// tryTarget tries to close the node with its current multipliers. If it cannot, it returns about their bound.
func (w *worker) tryTarget(ctx context.Context, target float64) (reached float64) {
	for d := range w.drafts {
		if d.weight >= target || w.tryWithin(ctx, d, target-d.weight) {
			return d.weight
		}
	}
	return target
}

// draftAtSpins has the λ at which the spins are stationary, and the bound is their weight.
func (w *worker) draftAtSpins(spins []int8) draft {
	leaf, _, _ := w.newLeaf(spins)
	n := len(spins)
	lambda := make([]float64, n)
	for i, spin := range spins {
		for j, weight := range w.subproblem.Weights[i*n:][:n] {
			lambda[i] += weight / leaf.Unit * float64(spin*spins[j])
		}
	}
	for gamma, vertices := range inequalitiesOf(leaf.Inequalities) {
		sum := 0
		for _, v := range vertices {
			sum += int(spinOf(spins, v))
		}
		for _, v := range vertices {
			lambda[termOf(v).Row] -= float64(gamma) * float64(sum*int(spinOf(spins, v)))
		}
	}
	return draft{leaf, lambda, w.subproblem.Weigh(spins)}
}

// spinOf takes a vertex with a sign.
func spinOf(spins []int8, vertex int32) int8 {
	t := termOf(vertex)
	return spins[t.Row] * int8(t.Sign)
}

// inequalitiesOf yields the multiplier and the vertices of each in the list of a leaf.
func inequalitiesOf(list []int32) iter.Seq2[int32, []int32] {
	return func(yield func(int32, []int32) bool) {
		for len(list) > 0 {
			end := 1 + slices.Index(list[1:], 0)
			if end == 0 || !yield(list[0], list[1:end]) {
				return
			}
			list = list[end+1:]
		}
	}
}

// tryWithin lowers the λ of a draft so as to raise its bound by the margin, and reports whether that proves it.
func (w *worker) tryWithin(ctx context.Context, d draft, margin float64) bool {
	if !(margin > 0) {
		return false
	}
	leaf, scale := *d.Leaf, w.relaxation.scale
	leaf.Multipliers = floats.AddScaledTo(make([]float64, len(scale)), d.lambda, -4*margin/leaf.Unit/floats.Sum(scale), scale)
	return w.accept(ctx, &leaf)
}

// trySpins tries to show that no cut of the subproblem is much heavier than that of some spins.
func (w *worker) trySpins(ctx context.Context, spins []int8, target float64) {
	d := w.draftAtSpins(spins)
	if w.tryWithin(ctx, d, target-d.weight) && w.isClosed() {
		return
	}
	d.Spins = spins
	w.accept(ctx, d.Leaf)
}

// certifyLoosely gives a node that stays open a bound of its own, in a few tries.
func (w *worker) certifyLoosely(ctx context.Context, target float64) {
	var d draft
	for d = range w.drafts {
		break
	}
	least := 1e-5 * w.relaxation.unit * floats.Sum(w.relaxation.scale)
	for margin := max(math.Abs(d.weight-target)/4, least); d.weight+margin < w.node.Bound && margin < 1e7*least; margin *= 3 {
		if w.tryWithin(ctx, d, margin) {
			return
		}
	}
}

package maxcut

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/branch"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/presolve"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// DefaultTreeMemory is the TreeMemory of [Options] that name none.
const DefaultTreeMemory = 1 << 30

// branching is the stage that proves the optimum. Its parts are the biconnected blocks of what presolving has left.
type branching struct {
	job       job
	ledger    *ledger
	searching *searching

	presolved *presolve.Graph
	rest      framework.SparseRows
	// blocks has the vertices of each, from 0. Those of two vertices are bridges, and the others are the parts.
	blocks  [][]int32
	parts   [][]int32 // from 1
	outside float64   // the weight of the positive bridges
	largest int       // part

	tree    *branch.Tree
	journal Journal
	kept    keptLeaves
}

// prove closes the gap, or works on it until the time is over.
func prove(ctx context.Context, j job, l *ledger, s *searching) error {
	b := &branching{job: j, ledger: l, searching: s}
	if err := b.divide(); err != nil {
		return err
	}
	if err := b.prepare(ctx); err != nil || l.isOptimal() || session.Ended(ctx) {
		return err
	}
	if b.largest > proof.MostVertices {
		const text = "there was no branching, which takes up to %d vertices in a piece, and %d are left after the reductions"
		l.result.Notes = append(l.result.Notes, fmt.Sprintf(text, proof.MostVertices, b.largest))
		return nil
	}
	j.Record.Begin(ctx, "branch")
	if err := b.plant(ctx); err != nil {
		return err
	}
	ctx, cancel := j.within(ctx, searchShare)
	defer cancel()
	err := b.grow(ctx)
	b.enterTree()
	return err
}

func (b *branching) divide() error {
	b.presolved = b.ledger.arena.presolved
	if b.presolved == nil {
		b.presolved = presolve.New(b.ledger.graph.Rows)
	}
	rest, err := b.presolved.Rest()
	if err != nil {
		return err
	}
	b.rest, b.blocks = rest.Rows(), b.presolved.Blocks()
	for _, block := range b.blocks {
		b.largest = max(b.largest, len(block))
		if len(block) > 2 {
			part := slices.Clone(block)
			for k := range part {
				part[k]++
			}
			b.parts = append(b.parts, part)
		}
	}
	return nil
}

// On a graph of a higher mean degree, or of fewer vertices, the tree's own inequalities are faster than cycles.
const mostDegreeForCycles, leastVerticesForCycles = 16, 1000

// On a part of fewer vertices the first search seldom misses the optimum, even if it is short.
const smallPart = 300

// prepare finds a good cut, and tightens the bound of a large sparse graph for as long as that closes much of the gap.
func (b *branching) prepare(ctx context.Context) (err error) {
	j, l := b.job, b.ledger
	core := l.arena.Core.(framework.RowAccess).Rows()
	isTooLarge := b.largest > proof.MostVertices
	var tightening *tightening
	suitsCycles := b.largest >= leastVerticesForCycles && len(core.Value) <= mostDegreeForCycles*len(core.Start)
	if isTooLarge || suitsCycles || j.Separator != nil {
		if tightening, err = startTightening(ctx, j, l, b.searching.factor); err != nil {
			return err
		}
	}
	if isTooLarge && j.TimeLimit > 0 {
		return shareTime(ctx, j, l, tightening, b.searching)
	}
	// On a small graph the usual search would take longer than the tree, whose roundings mend a cut that is a little short.
	if j.Sweeps == 0 && b.largest < smallPart {
		b.searching.job.Sweeps = 10 + b.largest/3
		defer func() { b.searching.job.Sweeps = 0 }()
	}
	began := time.Now()
	if err := workOnce(ctx, tightening, b.searching); err != nil || tightening == nil || l.saver.later[treeRecord] != nil {
		return err
	}
	ctx, cancel := j.within(ctx, 0.5)
	defer cancel()
	for slow := 0; slow < 2 && !session.Ended(ctx) && !l.isOptimal(); {
		distance := tightening.distance()
		if err := tightening.proceed(ctx, b.searching, time.Now().Add(time.Since(began))); err != nil {
			return err
		}
		if tightening.distance() > 0.7*distance {
			slow++
		}
	}
	return nil
}

// plant starts the tree, or takes it from the checkpoint.
func (b *branching) plant(ctx context.Context) error {
	j, l := b.job, b.ledger
	graphs, outside, err := proof.Split(b.rest, b.parts)
	if err != nil {
		return err
	}
	b.outside, b.journal = outside, j.Journal
	if b.journal == nil {
		b.journal = &b.kept
	}
	// A better cut has a wider tolerance, unless it is nearer to the objective's zero. Half is left for rounding errors.
	tolerance := l.standard.tolerance(max(l.result.Cut, l.objective.zero))
	settings := branch.Settings{
		Seed:      j.Seed,
		Enumerate: j.Presolve == "" || j.Presolve == PresolveFull,
		Tolerance: max(0, tolerance-2*l.objective.slack-2*b.presolved.Error) / 2,
		Memory:    cmp.Or(j.TreeMemory, DefaultTreeMemory),
	}
	b.tree = branch.New(graphs, settings, b.journal.Append)
	saved := l.saver.later[treeRecord]
	if saved == nil {
		return nil
	}
	if err = b.tree.Restore(ctx, saved); err == nil {
		err = b.journal.Rewind(l.saver.later[journalRecord])
	}
	if err != nil {
		l.result.Notes = append(l.result.Notes, fmt.Sprintf("the tree of the checkpoint was started again: %v", err))
		b.tree = branch.New(graphs, settings, b.journal.Append)
	}
	return nil
}

// The records of a checkpoint.
const treeRecord, journalRecord = "branch.tree", "branch.journal"

// grow works in turns. Between two it tells of its progress, and may search or save.
func (b *branching) grow(ctx context.Context) error {
	var peers []branch.Peer
	for _, peer := range b.job.Peers {
		peers = append(peers, peer)
	}
	began := time.Now()
	var searched time.Duration
	nextSave := began.Add(b.job.Checkpoints.Pause(0, 0))
	for b.tree.Open() > 0 && !session.Ended(ctx) && !b.ledger.isOptimal() {
		b.job.Record.Begin(ctx, "branch")
		b.offerToTree(ctx)
		err := b.tree.Share(ctx, peers, b.turnLength(ctx, time.Since(began)))
		if err := cmp.Or(b.enterProgress(ctx), err); err != nil {
			return err
		}
		if owed := b.searchTime(time.Since(began)) - searched; owed > searched+shortestTurn && b.tree.Open() > 0 {
			searched += owed
			if err := b.searching.run(ctx, time.Now().Add(owed)); err != nil {
				return err
			}
		}
		if now := time.Now(); now.After(nextSave) {
			if err := b.save(ctx); err != nil {
				return err
			}
			nextSave = time.Now().Add(b.job.Checkpoints.Pause(now.Sub(began), time.Since(now)))
		}
	}
	return cmp.Or(b.enterProgress(ctx), b.save(ctx))
}

// turnLength rises with the age of the tree. A node that pauses pays for some factorizations, which sets the least.
func (b *branching) turnLength(ctx context.Context, age time.Duration) time.Duration {
	length := min(max(age/4, 100*time.Millisecond), time.Second, cmp.Or(b.job.Checkpoints.Interval, time.Second))
	length = max(length, time.Duration(0.3*math.Pow(float64(b.largest), 3)))
	if end, limited := ctx.Deadline(); limited { // which the peers do not know of
		length = min(length, time.Until(end)/2+shortestTurn)
	}
	return length
}

// searchTime returns the search's share of the time.
func (b *branching) searchTime(age time.Duration) time.Duration {
	switch {
	case b.job.NoSearch:
		return 0
	case b.largest < smallPart:
		return age / 50
	}
	return age / 10
}

func (b *branching) offerToTree(ctx context.Context) {
	for p, part := range b.parts {
		sides := make([]int8, len(part))
		for k, v := range part {
			sides[k] = b.ledger.result.Sides[v-1]
		}
		b.tree.Offer(ctx, p, sides)
	}
}

// enterProgress gives the ledger the tree's bound and cut.
func (b *branching) enterProgress(ctx context.Context) error {
	l := b.ledger
	b.offerToTree(ctx)
	l.branched = b.presolved.Bound(b.tree.Bound(b.outside))
	l.result.Branches, l.open = b.tree.Branches(), b.tree.Open()
	err := b.searching.consider(ctx, b.joinedSides())
	zerolog.Ctx(ctx).Info().Int64("branches", l.result.Branches).Int("open", l.open).Float64("bound", l.ceiling()).
		Float64("cut", l.result.Cut).Dur("elapsed_ms", time.Since(b.job.began)).Msg("branched")
	return err
}

// joinedSides turns each block's best cut so that it agrees with the later blocks, on the one vertex that they share.
func (b *branching) joinedSides() []int8 {
	sides, p := make([]int8, len(b.rest.Start)-1), len(b.parts)
	for _, block := range slices.Backward(b.blocks) {
		last := len(block) - 1
		own := []int8{0, 0}
		if len(block) > 2 {
			p--
			own = b.tree.Sides(p)
		} else if first := b.rest.Start[block[0]]; b.rest.Value[first+slices.Index(b.rest.Column[first:], block[1])] > 0 {
			own[0] = 1
		}
		for k, v := range block[:last] {
			sides[v] = own[k] ^ own[last] ^ sides[block[last]]
		}
	}
	b.presolved.Lift(sides)
	return sides
}

func (b *branching) save(ctx context.Context) error {
	l := b.ledger
	if l.saver.Save == nil {
		return nil
	}
	tree, err := b.tree.Save()
	mark, markErr := b.journal.Mark()
	if err := cmp.Or(err, markErr); err != nil {
		return err
	}
	l.saver.keep(framework.Snapshot{treeRecord: tree, journalRecord: mark})
	return l.save(ctx, l.saver.searches+1)
}

// enterTree gives the ledger the proof of the bound that it has.
func (b *branching) enterTree() {
	tree := &proof.Tree{Parts: b.parts, Leaves: b.kept}
	for _, leaf := range b.tree.OpenLeaves() {
		tree.Leaves = append(tree.Leaves, *leaf)
	}
	b.ledger.tree = tree
}

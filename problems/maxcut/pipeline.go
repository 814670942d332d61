package maxcut

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// solve is the whole solver. The graph goes down to its core once, and each stage works on that. What a stage finds
// goes into the ledger, which carries it back to the given graph and so has a true result at any time.
func solve(ctx context.Context, adjacency framework.Operator, options Options, o objective) (*Result, error) {
	if err := options.check(adjacency); err != nil {
		return nil, err
	}
	j := job{Options: options, began: session.Now(ctx)}
	j.NoRefine = j.NoRefine || j.Refiner == nil && j.Iterations > 0
	ctx = session.Begin(ctx, options.Threads)
	productsBefore := session.Products(ctx)

	graph, err := reduceGraph(ctx, j, adjacency)
	if err != nil {
		return nil, err
	}
	l := newLedger(graph, o, j)
	if framework.ShareOf(graph.Core).Total == 0 {
		l.concludeForest(ctx)
		err = collectSolutions(ctx, j, l)
	} else {
		err = solveCore(ctx, j, l)
	}
	l.result.Products = session.Products(ctx) - productsBefore
	if err != nil {
		return l.salvage(), err
	}
	if j.Prove {
		l.judgeProof(ctx.Err() != nil || j.TimeLimit > 0 && session.Now(ctx).Sub(j.began) > j.TimeLimit*4/5)
	}
	if errors.Is(ctx.Err(), context.Canceled) {
		l.result.Reason = framework.Interrupted
	}
	return l.result, nil
}

// solveCore is the list of stages.
func solveCore(ctx context.Context, j job, l *ledger) error {
	if j.isPressed(ctx, l.graph) {
		if err := searchFirst(ctx, &j, l); err != nil {
			return err
		}
	}
	if err := relaxCore(ctx, j, l); err != nil {
		return err
	}
	ctx, cancel := j.within(ctx, cutShare)
	defer cancel()
	searching, err := roundCore(ctx, j, l)
	if err != nil {
		return err
	}
	if err := presolveGraph(ctx, j, l, searching); err != nil {
		return err
	}
	if err := closeGap(ctx, j, l, searching); err != nil {
		return err
	}
	if err := collectSolutions(ctx, j, l); err != nil {
		return err
	}
	return l.conclude()
}

// closeGap works on the bound and on the cut, unless presolving has left nothing to do.
func closeGap(ctx context.Context, j job, l *ledger, searching *searching) error {
	if framework.ShareOf(l.arena.Core).Total == 0 {
		return nil
	}
	if j.Prove {
		return prove(ctx, j, l, searching)
	}
	tightening, err := startTightening(ctx, j, l, searching.factor)
	if err != nil {
		return err
	}
	if j.TimeLimit == 0 {
		return workOnce(ctx, tightening, searching)
	}
	return shareTime(ctx, j, l, tightening, searching)
}

// workOnce gives each of the last two stages its fixed effort. There may be no tightening.
func workOnce(ctx context.Context, tightening *tightening, searching *searching) error {
	if tightening != nil {
		if err := tightening.open(ctx, searching, time.Time{}); err != nil {
			return err
		}
	}
	return searching.run(ctx, time.Time{})
}

func (o Options) check(adjacency framework.Operator) error {
	if adjacency == nil || adjacency.Dim() < 0 {
		return errors.New("an adjacency matrix is needed")
	}
	if o.Samples < 0 || o.Sweeps < 0 || o.TimeLimit < 0 {
		return fmt.Errorf("samples (%d), sweeps (%d) and time limit (%v) must not be negative", o.Samples, o.Sweeps, o.TimeLimit)
	}
	access, shown := adjacency.(framework.RowAccess)
	switch {
	case o.Solutions < 0 || o.TreeMemory < 0:
		return fmt.Errorf("the number of solutions (%d) and the tree's memory (%d) must not be negative", o.Solutions, o.TreeMemory)
	case o.Prove && (!shown || len(access.Rows().Value) > math.MaxInt32/2):
		return framework.Refusal("a proof needs a matrix that shows all its entries, and has under a billion")
	case !slices.Contains([]Presolve{"", PresolveFull, PresolveLight, PresolveNone}, o.Presolve):
		return framework.Refusal(fmt.Sprintf("unknown presolve %q; valid names: full, light, none", o.Presolve))
	case !blocks.Whole(adjacency) && (o.Initial != nil || o.Solutions > 0):
		return framework.Refusal("a solution to start from, or several solutions, need the whole graph in one process")
	case o.Initial != nil:
		return checkSides(o.Initial, adjacency.Dim())
	}
	return nil
}

// job is what a solve was asked to do, and when.
type job struct {
	Options
	began time.Time
	// searchedFirst says that the search has had its time before the relaxation.
	searchedFirst bool
}

// goal returns the gap that the relaxation is solved to.
func (j job) goal() float64 { return cmp.Or(j.Gap, framework.DefaultGap) }

// tightens reports whether cycles are wanted.
func (j job) tightens() bool { return !j.NoTighten && (!j.NoSearch || j.Separator != nil) }

// The shares of a time limit by which each stage ends. Without a search, the first two take the lone ones.
const (
	iterationShare, loneIterationShare     = 0.5, 0.62
	certificateShare, loneCertificateShare = 0.8, 0.93
	// If the search goes first, it ends at the first of these, and the iterations at the second.
	firstSearchShare, lateIterationShare = 0.65, 0.8
	searchShare                          = 0.95
	cutShare                             = 0.98
)

// within returns a context that ends when the given share of the time limit has passed.
func (j job) within(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	return deadline.Within(ctx, j.began, j.TimeLimit, share)
}

// reduceGraph is the first stage.
func reduceGraph(ctx context.Context, j job, adjacency framework.Operator) (*reduce.Graph, error) {
	j.Record.Begin(ctx, "reduce")
	plan := reduce.Plan{Extent: reduce.Full, Gap: j.goal()}
	switch {
	case j.NoRefine && (j.Beta > 0 || j.Iterations > 0): // the paper's setting
		plan.Extent = reduce.AsGiven
	case j.NoRefine:
		plan.Extent = reduce.Reordered
	}
	if resume := j.Checkpoints.Resume; resume != nil {
		plan.Fixed = &reduce.Scaling{}
		if err := plan.Fixed.Persist(&framework.Archive{Snapshot: resume, Restoring: true}); err != nil {
			return nil, err
		}
	}
	graph, err := reduce.New(ctx, adjacency, plan)
	if err != nil {
		return nil, err
	}
	zerolog.Ctx(ctx).Info().Int("core", graph.Core.Dim()).Int("leaves", len(graph.Leaves)).Str("kernels", kernel.Name()).
		Dur("elapsed_ms", time.Since(j.began)).Msg("reduced")
	return graph, nil
}

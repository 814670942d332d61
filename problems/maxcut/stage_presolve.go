package maxcut

import (
	"context"
	"time"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/presolve"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
)

// Presolve says which exact reductions a solve may make, after it has bounded the whole graph.
type Presolve string

// The choices. The empty one means PresolveFull.
const (
	// PresolveFull also solves small components, and small parts that hang on by few vertices, by trying all their cuts.
	PresolveFull Presolve = "full"
	// PresolveLight removes only single vertices: those of up to three edges, and those that one heavy edge binds.
	PresolveLight Presolve = "light"
	PresolveNone  Presolve = "none"
)

// Reduction removes some vertices without changing the heaviest cut. Either one vertex follows Into, to which it has
// an edge that outweighs all its others; or Into is −1, and the vertices have at most three neighbours in all.
type Reduction struct {
	Vertices []int32
	Into     int32
}

// presolveGraph moves the later stages to a smaller core, if there is one.
func presolveGraph(ctx context.Context, j job, l *ledger, s *searching) error {
	access, shown := l.graph.Given.(framework.RowAccess)
	wanted := j.Presolve != PresolveNone && (!j.NoSearch || j.tightens() || j.Prove)
	// This does not ask the ledger, which in a resumed run may know a better cut than the first run did here.
	settled := l.arena.weight(s.best.Energy) >= l.ceiling()
	if !wanted || !shown || settled || !presolve.MayApply(access.Rows()) {
		return nil
	}
	j.Record.Begin(ctx, "presolve")
	presolved := presolve.New(access.Rows())
	presolved.Reduce(ctx, j.Presolve != PresolveLight)
	if presolved.Vertices() >= l.graph.Core.Dim() || session.Ended(ctx) {
		return nil
	}
	rest, err := presolved.Rest()
	if err != nil {
		return err
	}
	graph, err := reduce.New(ctx, rest, reduce.Plan{Extent: reduce.Full, Gap: j.goal()})
	if err != nil {
		return err
	}
	zerolog.Ctx(ctx).Info().Int("core", graph.Core.Dim()).Dur("elapsed_ms", time.Since(j.began)).Msg("presolved")
	sides := l.arena.sides(s.best.Values)
	core := graph.Core.(framework.RowAccess).Rows()
	l.arena = arena{Graph: graph, total: floats.Sum(core.Value), presolved: presolved}
	s.factor = keptRows(ctx, s.factor, l.graph, graph)
	s.best, err = l.arena.restrict(ctx, sides)
	if err != nil {
		return err
	}
	return l.offer(ctx, s.best.Values)
}

// keptRows returns the rows of a factor on one core that another core has too. A vertex that the first lacks gets any row.
func keptRows(ctx context.Context, factor framework.Block, from, to *reduce.Graph) framework.Block {
	place := make([]int32, from.Given.Dim())
	for i, v := range from.Kept {
		place[v] = int32(i)
	}
	rows := make([]int32, len(to.Kept))
	for i, v := range to.Kept {
		rows[i] = place[v]
	}
	kept := framework.NewBlock(len(rows), factor.Cols, factor.Precision())
	blocks.SelectRows(ctx, kept, factor, rows)
	return kept
}

// reductions returns the steps of an arena for a result.
func (a arena) reductions() (reductions []Reduction) {
	if a.presolved != nil {
		for _, step := range a.presolved.Steps {
			reductions = append(reductions, Reduction(step))
		}
	}
	return reductions
}

package maxcut

import (
	"context"
	"math"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/tighten"
	"github.com/entrosdp/entrosdp/problems/maxcut/separators"
)

// tightening is the stage that lowers the bound by cycles. It works in turns. A turn is some rounds,
// a rounding of the tightened X, and a certificate.
type tightening struct {
	job       job
	ledger    *ledger
	separator framework.Separator
	factor    framework.Block // to start from
	tightener *tighten.Tightener

	turns    int
	checks   int   // randomized ones in the whole run
	products int64 // of the roundings
	// The cut that the stage has led to. It is part of a checkpoint, since the search starts from it.
	best framework.Spins

	estimate float64 // of the bound, at the last certificate
	// certifying is how long the last certificate and rounding took.
	certifying time.Duration
}

// Under this unit the multipliers of cycles could not be stored exactly.
const leastUnit = 0x1p-800

// startTightening returns nil if the stage is not wanted or not needed; and if it cannot run, with a note.
func startTightening(ctx context.Context, j job, l *ledger, factor framework.Block) (*tightening, error) {
	if !j.tightens() {
		return nil, nil
	}
	core, shown := l.arena.Core.(framework.RowAccess)
	obstacle := ""
	switch {
	case l.arena.Hidden():
		obstacle = "the matrix hides its entries"
	case !shown:
		obstacle = "that needs the whole graph in one process"
	case len(core.Rows().Value) > tighten.MostEntries:
		obstacle = "the graph has over a billion edges"
	case l.arena.Unit < leastUnit:
		obstacle = "the weights are too close to the end of float64"
	}
	if obstacle != "" {
		l.result.Notes = append(l.result.Notes, "the bound was not tightened by cycles, since "+obstacle)
		return nil, nil
	}
	t := &tightening{job: j, ledger: l, factor: factor, separator: j.Separator, checks: l.result.last.Bounds.Checks}
	if t.separator == nil {
		t.separator = separators.ShortestPaths{}
	}
	if l.saver.later["tighten.rounds"] == nil {
		return t, nil
	}
	t.begin(ctx)
	if err := t.persist(ctx, &framework.Archive{Snapshot: l.saver.later, Restoring: true}); err != nil {
		return nil, err
	}
	// The relaxation may have gone on since, with checks of its own.
	t.checks += l.result.last.Bounds.Checks
	blocks.Count(ctx, int(t.products))
	return t, nil
}

func (t *tightening) begin(ctx context.Context) {
	record := t.job.Record
	record.Begin(ctx, "tighten")
	if record != nil {
		record.Use(framework.Separators.Kind(), framework.Separators.Spec(t.separator))
	}
	if t.tightener == nil {
		core := t.ledger.arena.Core.(framework.RowAccess).Rows()
		t.tightener = tighten.New(ctx, core, t.factor, t.separator)
	}
}

// leastTime is about what one round and its certificate take, neither of which can be cut short.
func (t *tightening) leastTime() time.Duration {
	return 200 * time.Nanosecond * time.Duration(len(t.ledger.arena.Core.(framework.RowAccess).Rows().Value))
}

// distance returns how far the bound is from the cut.
func (t *tightening) distance() float64 { return t.ledger.bestBound() - t.ledger.result.Cut }

// The first turn takes about half as long as the default search does. It ends early unless its first
// cycles promise the first share of the distance between cut and bound.
const (
	openingSweeps = 240
	leastOpening  = 1.3e7
	largeOpening  = 1e9
	leastPromise  = 0.05
	openingQuench = 12
	// Longer cycles are looked for this often, if the short ones promise too little.
	openingTries = 3
)

// open is the first turn, whose work is fixed. It also ends at the given time, unless that is zero.
func (t *tightening) open(ctx context.Context, s *searching, finish time.Time) error {
	if t.turns > 0 { // before a checkpoint
		if t.best.Values != nil && t.best.Energy < s.best.Energy {
			s.best = t.best
		}
		return nil
	}
	core := t.ledger.arena.Core.(framework.RowAccess).Rows()
	sweep := float64(len(core.Value) + 6*len(core.Start))
	budget := max(leastOpening, min(openingSweeps*sweep, max(largeOpening, openingSweeps*sweep/2)))
	// The search has not run yet, so the cut is no measure of the distance. The rounding loses about twice as much.
	return t.turn(ctx, s, finish, int64(budget), leastPromise*t.distance()/2)
}

// proceed is a later turn, which lasts until the given time.
func (t *tightening) proceed(ctx context.Context, s *searching, finish time.Time) error {
	return t.turn(ctx, s, finish, math.MaxInt64, 0)
}

// turn ends when the stage's work has reached the budget, or so as to be done by finish.
// It gives up if the first cycles promise less cut weight than the least.
func (t *tightening) turn(ctx context.Context, s *searching, finish time.Time, budget int64, least float64) error {
	l := t.ledger
	if session.Ended(ctx) || l.isOptimal() {
		return nil
	}
	before := blocks.Products(ctx)
	t.begin(ctx)
	worked, err := t.rounds(ctx, finish, budget, least)
	if err != nil {
		return err
	}
	t.turns++
	if worked {
		began := session.Now(ctx)
		sweeps := 0
		if t.turns == 1 { // after which X is still far from a cut
			sweeps = openingQuench
		}
		seed := t.job.Seed + draws.ForRounding + uint64(t.turns)
		if err := s.roundTightened(ctx, t.tightener.Factor(), sweeps, seed); err != nil {
			return err
		}
		if err := t.certify(ctx); err != nil {
			return err
		}
		t.certifying = session.Now(ctx).Sub(began)
	} else if t.turns == 1 && l.arena.presolved != nil { // whose plain relaxation is tighter than that of the given graph
		if err := t.certify(ctx); err != nil {
			return err
		}
	}
	t.products += blocks.Products(ctx) - before
	// A turn that was cut short would lead a resumed run along another path.
	if t.job.Checkpoints.Save == nil || session.Ended(ctx) && t.job.TimeLimit == 0 {
		return nil
	}
	t.job.Record.Begin(ctx, framework.StageCheckpoint)
	t.best = s.best
	a := &framework.Archive{Snapshot: framework.Snapshot{}}
	if err := t.persist(ctx, a); err != nil {
		return err
	}
	l.saver.keep(a.Snapshot)
	return l.save(ctx, l.saver.searches+1)
}

// A turn ends after this many rounds in a row that each move the bound by less than this share of its distance from the cut.
const quietRounds, quietChange = 8, 2e-4

// rounds reports whether it has changed the multipliers.
func (t *tightening) rounds(ctx context.Context, finish time.Time, budget int64, least float64) (worked bool, err error) {
	if !finish.IsZero() {
		left := finish.Sub(session.Now(ctx))
		reserve := min(max(3*t.certifying/2, left/10), left/2)
		var cancel context.CancelFunc
		ctx, cancel = session.WithDeadline(ctx, finish.Add(-reserve))
		defer cancel()
	}
	estimate, quiet := math.Inf(1), 0
	for tries := 1; t.tightener.Work() < budget && quiet < quietRounds && !session.Ended(ctx); tries++ {
		promise, err := t.tightener.Separate(ctx)
		if err != nil {
			return false, err
		}
		if !worked && promise/4*t.ledger.arena.Unit < least {
			if tries == openingTries || !t.tightener.ReachFurther() {
				return false, nil
			}
			continue
		}
		t.tightener.Iterate(ctx)
		worked = true
		earlier := estimate
		estimate = t.ledger.arena.weight(t.tightener.Estimate())
		quiet++
		if math.Abs(estimate-earlier) > quietChange*max(estimate-t.ledger.result.Cut, 1e-4*t.distance()) {
			quiet = 0
		}
	}
	return worked, nil
}

// A certificate may lose these shares of the distance that is left.
const openingMargin, laterMargin = 0.05, 0.01

// certify turns the multipliers into a bound, unless they promise none that is better.
func (t *tightening) certify(ctx context.Context) error {
	l := t.ledger
	estimate := max(l.arena.weight(t.tightener.Estimate()), l.result.Cut)
	if estimate >= l.bestBound() && t.turns > 1 || l.isOptimal() {
		return nil
	}
	t.begin(ctx)
	marginShare := laterMargin
	if t.turns == 1 {
		marginShare = openingMargin
	}
	margin := max(marginShare*(estimate-l.result.Cut), 1e-9*t.distance())
	if room := l.result.Cut + 1 - estimate; l.arena.Weights.Whole() && room > 0 {
		margin = room / 4 // the cut may be proved
	}
	bound, err := t.tightener.Certify(ctx, tighten.Certification{
		Margin: margin / l.arena.Unit,
		Seed:   t.job.Seed,
		Checks: &t.checks,
	})
	if err != nil {
		return err
	}
	l.enterTightened(bound)
	// The estimate is that of the best V of its rank. If it has settled well under what the multipliers allow, the rank is too low.
	shortfall := l.arena.lifted(bound.Attainable) - estimate
	if shortfall > margin && shortfall > 2*math.Abs(t.estimate-estimate) {
		t.tightener.Widen(ctx, t.job.Seed)
	}
	t.estimate = estimate
	zerolog.Ctx(ctx).Info().Int("rounds", t.tightener.Rounds()).Int("rank", t.tightener.Factor().Cols).Int("cycles", bound.Cycles.Len()).Float64("estimate", estimate).
		Float64("bound", l.arena.lifted(bound.Cut)).Float64("cut", l.result.Cut).Dur("elapsed_ms", time.Since(t.job.began)).Msg("tightened")
	return nil
}

func (t *tightening) persist(ctx context.Context, a *framework.Archive) error {
	framework.Keep(a, "tighten.turns", &t.turns)
	framework.Keep(a, "tighten.checks", &t.checks)
	framework.Keep(a, "tighten.products", &t.products)
	framework.Keep(a, "tighten.spins", &t.best.Values)
	framework.Keep(a, "tighten.energy", &t.best.Energy)
	if err := t.ledger.tight.Persist(a); err != nil {
		return err
	}
	if n := t.ledger.arena.Core.Dim(); checkSpins(t.best.Values, n) != nil || !t.ledger.tight.Fits(n) {
		return framework.Refusal("the checkpoint is for a graph with another number of vertices")
	}
	return t.tightener.Persist(ctx, a)
}

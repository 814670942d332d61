package sdp

import (
	"context"
	"maps"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// turn is how far a solve has come through its attempts.
type turn struct {
	attempt    int
	iterations int   // of the earlier ones
	products   int64 // likewise
}

func (t *turn) persist(a *framework.Archive) error {
	framework.Keep(a, "sdp.attempt", &t.attempt)
	framework.Keep(a, "sdp.iterations", &t.iterations)
	framework.Keep(a, "sdp.products", &t.products)
	return a.Err()
}

// equilibratedRecord is missing from the checkpoints of releases that never equilibrated.
const equilibratedRecord = "sdp.equilibrated"

func (o *scalingOptions) persist(a *framework.Archive) {
	framework.Keep(a, equilibratedRecord, &o.equilibrate)
}

// upgraded returns a checkpoint in the present form. One of an earlier release keeps its iterate and its bound, but
// not its judgements, which laxer rules made.
func upgraded(snapshot framework.Snapshot) framework.Snapshot {
	_, current := snapshot[equilibratedRecord]
	if current {
		return snapshot
	}
	a := &framework.Archive{Snapshot: maps.Clone(snapshot)}
	framework.Keep(a, equilibratedRecord, new(false))
	framework.Keep(a, "sdp.verdict", new(""))
	framework.Keep(a, "sdp.has-best", new(false))
	framework.Keep(a, "sdp.bound.given-deficit", new(0.0))
	framework.Keep(a, "sdp.bound.own-deficit", new(0.0))
	framework.Keep(a, "bounds.gap", new(math.Inf(1)))
	return a.Snapshot
}

// Persist implements [framework.Persistent]. The names of the records are part of the checkpoint format.
func (p *program) Persist(_ context.Context, a *framework.Archive) error {
	hasBest, hasBound := p.best != nil, p.bound != nil
	p.options.persist(a)
	framework.Keep(a, "sdp.checks", &p.checks)
	framework.Keep(a, "sdp.verdict", (*string)(&p.verdict))
	framework.Keep(a, "sdp.has-best", &hasBest)
	framework.Keep(a, "sdp.has-bound", &hasBound)
	if a.Restoring && hasBest {
		p.best = &candidate{primalSide: &primalSide{}, dualSide: &dualSide{}}
	}
	if a.Restoring && hasBound {
		p.bound = &dualSide{}
	}
	if hasBest {
		framework.Keep(a, "sdp.best.error", &p.best.error)
		p.best.primalSide.persist(a, "sdp.best.x.")
		p.best.dualSide.persist(a, "sdp.best.y.")
	}
	if hasBound {
		p.bound.persist(a, "sdp.bound.")
	}
	return p.turn.persist(a)
}

func (x *primalSide) persist(a *framework.Archive, prefix string) {
	framework.Keep(a, prefix+"factor", &x.factor)
	framework.Keep(a, prefix+"value", &x.value)
	framework.Keep(a, prefix+"trace", &x.trace)
	framework.Keep(a, prefix+"residual", &x.residual)
	framework.Keep(a, prefix+"infeasibility", &x.infeasibility)
	framework.Keep(a, prefix+"strict", &x.strict)
}

func (y *dualSide) persist(a *framework.Archive, prefix string) {
	framework.Keep(a, prefix+"multipliers", &y.multipliers)
	framework.Keep(a, prefix+"value", &y.value)
	framework.Keep(a, prefix+"deficit", &y.deficit)
	framework.Keep(a, prefix+"given-deficit", &y.givenDeficit)
	framework.Keep(a, prefix+"own-deficit", &y.ownDeficit)
	framework.Keep(a, prefix+"bound", &y.bound)
}

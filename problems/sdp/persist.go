package sdp

import (
	"context"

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

// Persist implements framework.Persistent.
func (p *program) Persist(_ context.Context, a *framework.Archive) error {
	hasBest, hasBound := p.best != nil, p.bound != nil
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
	framework.Keep(a, prefix+"bound", &y.bound)
}

package optimizers

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
)

// The names of these records are part of the checkpoint format, and must keep their meaning.

func (it *scalingIterator) Persist(_ context.Context, a *framework.Archive) error {
	framework.Keep(a, "scaling.beta", &it.beta)
	framework.Keep(a, "scaling.probes", &it.probes)
	framework.Keep(a, "scaling.length", &it.length)
	framework.Keep(a, "scaling.step", &it.step)
	framework.Keep(a, "scaling.spent", &it.spent)
	framework.Keep(a, "scaling.multipliers", &it.multipliers)
	framework.Keep(a, "scaling.velocity", &it.velocity)
	return it.persistStages(a)
}

func (it *lowRankIterator) Persist(_ context.Context, a *framework.Archive) error {
	framework.Keep(a, "lowrank.length", &it.length)
	framework.Keep(a, "lowrank.step", &it.step)
	framework.Keep(a, "lowrank.omega", &it.omega)
	framework.Keep(a, "lowrank.last", &it.lastOutlook)
	// A checkpoint may lack these two.
	if _, found := a.Snapshot["lowrank.stuck"]; found || !a.Restoring {
		_, sweeping := it.mover.(*sweepMover)
		wasSweeping := sweeping
		framework.Keep(a, "lowrank.stuck", &it.wasStuck)
		framework.Keep(a, "lowrank.sweeping", &wasSweeping)
		if sweeping && !wasSweeping {
			it.mover = &momentumMover{cost: it.cost, seed: it.run.Settings.Seed}
		}
	}
	it.persistMover(a)
	return it.persistStages(a)
}

func (*sweepMover) persistMover(*framework.Archive) {}

func (m *momentumMover) persistMover(a *framework.Archive) {
	framework.Keep(a, "momentum.norms", &m.rowNorms)
	framework.Keep(a, "momentum.metric", &m.metric)
	framework.Keep(a, "momentum.curvature", &m.curvature)
	framework.Keep(a, "momentum.before", &m.before)
}

func (it *sgdIterator) Persist(_ context.Context, a *framework.Archive) error {
	framework.Keep(a, "sgd.multipliers", &it.multipliers)
	framework.Keep(a, "sgd.mean", &it.mean)
	framework.Keep(a, "sgd.square", &it.square)
	framework.Keep(a, "sgd.length", &it.length)
	framework.Keep(a, "sgd.step", &it.step)
	framework.Keep(a, "sgd.steps", &it.steps)
	framework.Keep(a, "sgd.probes", &it.probes)
	framework.Keep(a, "sgd.dual", &it.dual)
	return it.persistStages(a)
}

func (s *stages) persistStages(a *framework.Archive) error {
	framework.Keep(a, "stages.best", &s.best)
	framework.Keep(a, "stages.idle", &s.idle)
	return a.Err()
}

func (it *lagrangianIterator) Persist(_ context.Context, a *framework.Archive) error {
	framework.Keep(a, "lagrangian.balance", &it.balance)
	framework.Keep(a, "lagrangian.assessed", &it.assessed)
	framework.Keep(a, "lagrangian.steps", &it.steps)
	framework.Keep(a, "lagrangian.assess-at", &it.assessAt)
	framework.Keep(a, "lagrangian.review-at", &it.reviewAt)
	framework.Keep(a, "lagrangian.least", &it.least)
	framework.Keep(a, "lagrangian.prior", &it.prior)
	framework.Keep(a, "lagrangian.idle", &it.idle)
	framework.Keep(a, "lagrangian.penalty", &it.inner.penalty)
	framework.Keep(a, "lagrangian.calls", &it.inner.calls)
	return a.Err()
}

func (it *interiorIterator) Persist(_ context.Context, a *framework.Archive) error {
	var all []float64 // G and Λ of each cone
	for _, c := range it.cones {
		all = append(append(all, mat.DenseCopyOf(c.g).RawMatrix().Data...), c.values...)
	}
	length := len(all)
	if framework.Keep(a, "interior.cones", &all); a.Restoring && len(all) == length {
		for _, c := range it.cones {
			square := c.size * c.size
			c.g, c.values, all = mat.NewDense(c.size, c.size, all[:square]), all[square:][:c.size], all[square+c.size:]
		}
		it.publish()
	}
	return it.persistStages(a)
}

// persistPoint keeps the place of a point, from which the rest of it follows.
func (d *exactDual) persistPoint(ctx context.Context, a *framework.Archive, p **dualPoint) (err error) {
	multipliers, beta := (*p).multipliers, (*p).beta
	framework.Keep(a, "dual.multipliers", &multipliers)
	if framework.Keep(a, "dual.beta", &beta); !a.Restoring || a.Err() != nil {
		return a.Err()
	}
	if *p, err = d.at(ctx, multipliers, beta); err != nil {
		return err
	}
	return d.measure(ctx, *p)
}

func (it *dampedIterator) Persist(ctx context.Context, a *framework.Archive) error {
	framework.Keep(a, "damped.kappa", &it.kappa)
	framework.Keep(a, "damped.growth", &it.growth)
	framework.Keep(a, "damped.steps", &it.steps)
	framework.Keep(a, "damped.centred", &it.centred)
	framework.Keep(a, "damped.hessian", &it.hessian)
	framework.Keep(a, "damped.by-beta", &it.byBeta)
	framework.Keep(a, "damped.moving", &it.moving)
	if err := it.persistStages(a); err != nil {
		return err
	}
	return it.persistPoint(ctx, a, &it.point)
}

func (it *lbfgsIterator) Persist(ctx context.Context, a *framework.Archive) error {
	framework.Keep(a, "lbfgs.started", &it.started)
	if err := it.persistStages(a); err != nil {
		return err
	}
	return it.persistPoint(ctx, a, &it.point)
}

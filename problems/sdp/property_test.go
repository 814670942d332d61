package sdp_test

import (
	"cmp"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

// trials is the number of problems of each kind to draw.
func trials() int { return Must(strconv.Atoi(cmp.Or(os.Getenv("ENTROSDP_TRIALS"), "300"))) }

// checkDrawn solves many drawn problems. Each must end with the wanted reason or stall, and nearly all must do the
// first. draw also returns the optimum, or NaN if there is none.
func checkDrawn(t *testing.T, want framework.Reason, draw func(seed uint64) (*sdp.Problem, float64)) {
	t.Helper()
	tally := map[framework.Reason]int{}
	for seed := range uint64(trials()) {
		p, optimum := draw(seed)
		r, err := sdp.Solve(t.Context(), p, framework.Settings{Seed: seed})
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		tally[r.Reason]++
		if r.Reason != want && r.Reason != framework.Stalled {
			t.Errorf("seed %d: %s, want %s", seed, r.Reason, want)
		}
		if !isFinite(r) {
			t.Errorf("seed %d: a figure is not finite in %+v", seed, r)
		}
		off := max(math.Abs(r.PrimalObjective-optimum), math.Abs(r.DualObjective-optimum))
		if r.Reason == framework.Converged && off > 1e-2*(1+math.Abs(optimum)) {
			t.Errorf("seed %d: converged at %v and %v, want %v", seed, r.PrimalObjective, r.DualObjective, optimum)
		}
		if r.Certified && (r.Bound > optimum || want == framework.Unbounded) {
			t.Errorf("seed %d: the bound %v is false; the optimum is %v", seed, r.Bound, optimum)
		}
	}
	t.Log(tally)
	if tally[want] < trials()*9/10 {
		t.Errorf("too few are %s: %v", want, tally)
	}
}

func isFinite(r *sdp.Result) bool {
	figures := []float64{r.PrimalObjective, r.DualObjective, r.Gap, r.PrimalInfeasibility, r.DualInfeasibility, r.Bound}
	for _, list := range [][]float64{figures, r.Multipliers, r.Factor.Float64} {
		for _, x := range list {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return false
			}
		}
	}
	return true
}

func TestScaledProblemsWithAnOptimum(t *testing.T) {
	checkDrawn(t, framework.Converged, func(seed uint64) (*sdp.Problem, float64) {
		d := newDrawing(seed, 1)
		optimum, x := d.plantOptimum()
		p, stretch := d.scaled()
		if seed%3 == 0 {
			for i, s := range stretch {
				p.TraceBound += 2 * x.At(i, i) / (s * s)
			}
		}
		return p, optimum
	})
}

func TestScaledProblemsWithARay(t *testing.T) {
	checkDrawn(t, framework.Unbounded, func(seed uint64) (*sdp.Problem, float64) {
		d := newDrawing(seed, 2)
		d.plantRay()
		p, _ := d.scaled()
		return p, math.NaN()
	})
}

func TestScaledProblemsThatAreInfeasible(t *testing.T) {
	checkDrawn(t, framework.Infeasible, func(seed uint64) (*sdp.Problem, float64) {
		d := newDrawing(seed, 3)
		d.plantInfeasibility()
		p, _ := d.scaled()
		return p, math.NaN()
	})
}

package lanczos_test

import (
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/internal/lanczos"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
)

// hidden returns the hardest kind of spectrum: one eigenvalue just under a bulk with the arcsine density.
func hidden(n int, lowest float64) operators.Diagonal {
	spectrum := operators.Diagonal{lowest}
	for i := 1; i < n; i++ {
		spectrum = append(spectrum, 1-math.Cos(math.Pi*float64(i)/float64(n)))
	}
	return spectrum
}

func TestFloorFailsNoMoreOftenThanAllowed(t *testing.T) {
	const trials, lowest = 2000, -0.02
	spectrum := hidden(150, lowest)
	for _, cols := range []int{1, 4} {
		failures := map[float64]float64{0.2: 0, 0.02: 0}
		for seed := range uint64(trials) {
			// Looking after every step must not add to the failures.
			p, failed := Must(lanczos.Start(t.Context(), spectrum, cols, seed, 0)), map[float64]bool{}
			for range 40 {
				if err := p.Step(t.Context()); err != nil {
					t.Fatal(err)
				}
				for allowed := range failures {
					failed[allowed] = failed[allowed] || p.Proves(lowest+1e-9, allowed)
				}
			}
			for allowed := range failures {
				if failed[allowed] {
					failures[allowed]++
				}
			}
		}
		t.Logf("%d columns: failures in %d trials by allowed rate: %v", cols, trials, failures)
		for allowed, count := range failures {
			if count > allowed*trials || allowed == 0.2 && count == 0 {
				t.Errorf("%d columns: %v failures in %d trials at an allowed rate of %v", cols, count, trials, allowed)
			}
		}
	}
}

func TestMarginIsWithinThatOfKuczynskiAndWozniakowski(t *testing.T) {
	const n, failure = 5000, 1e-6
	p := Must(lanczos.Start(t.Context(), hidden(n, 0), 1, 1, 0))
	p.SetRounding(1, 0)
	for _, steps := range []int{30, 100, 600} {
		if err := p.Advance(t.Context(), steps); err != nil {
			t.Fatal(err)
		}
		epsilon := math.Pow(math.Log(1.648*math.Sqrt(n)/failure)/float64(2*steps-1), 2)
		if floor := p.Floor(failure); floor > 0 || floor < -2.4*epsilon/(1-epsilon) {
			t.Errorf("%d steps: floor %v, against their margin %v", steps, floor, 2*epsilon)
		}
	}
}

func TestBisectionEndsAmongSubnormalNumbers(t *testing.T) {
	for _, size := range []float64{5e-324, 1e-320, 1e-310} {
		p := Must(lanczos.Start(t.Context(), operators.Diagonal{size, 2 * size, 4 * size}, 2, 1, 0))
		if err := p.Advance(t.Context(), 12); err != nil {
			t.Fatal(err)
		}
		ritz := p.Ritz()
		if !(p.Floor(1e-3) <= ritz.Low && ritz.Low <= ritz.High && ritz.High <= p.Ceiling(1e-3)) {
			t.Errorf("size %g: %v is not within [%g, %g]", size, ritz, p.Floor(1e-3), p.Ceiling(1e-3))
		}
	}
}

package estimate_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

var surveySeeds = flag.Int("seeds", 300, "survey the coverage of every estimator over so many seeds")

// coverageJobs returns matrices of 144 rows that each try the standard errors in another way.
func coverageJobs() map[string]job {
	const side = 12
	const n = side * side
	r := rand.New(rand.NewPCG(2, 1))
	var grid, ring, star, uneven, slope []operators.Entry
	for i := range int32(n) {
		next := (i + 1) % n
		grid = append(grid,
			operators.Entry{Row: i, Column: i, Value: 4.1},
			operators.Entry{Row: i, Column: i/side*side + next%side, Value: -1},
			operators.Entry{Row: i, Column: (i + side) % n, Value: -1})
		ring = append(ring, operators.Entry{Row: i, Column: next, Value: 1})
		slope = append(slope,
			operators.Entry{Row: i, Column: i, Value: -0.1 * float64(i)},
			operators.Entry{Row: i, Column: next, Value: 2})
		if i > 0 {
			star = append(star, operators.Entry{Row: 0, Column: i, Value: 1})
		}
		for range 2 {
			weight := 0.3 * math.Exp(r.NormFloat64())
			uneven = append(uneven, operators.Entry{Row: i, Column: (next + r.Int32N(n-1)) % n, Value: weight})
		}
	}
	matrix := func(entries []operators.Entry) *operators.CSR { return Must(operators.FromEntries(n, entries)) }
	return map[string]job{
		"grid":           {a: matrix(grid), f: estimate.Inverse{}},
		"ring":           {a: matrix(ring), f: framework.Exp{Rate: 1}},
		"random":         {a: Random(n, 4, 1), f: framework.Fermi{Beta: 2}},
		"steep random":   {a: Random(n, 4, 1), f: framework.Exp{Rate: 3}},
		"star":           {a: matrix(star), f: framework.Exp{Rate: 1}},
		"uneven weights": {a: matrix(uneven), f: framework.Exp{Rate: 4}},
		"fast decay":     {a: matrix(slope), f: framework.Exp{Rate: 2}},
	}
}

// adaptive in place of a number of probes asks for the tolerance that about 96 of them reach.
const adaptive = 0

// coverage returns the share of the values that lie within two standard errors of the truth,
// and the stated error over the actual one, in root mean square.
func coverage(t testing.TB, j job, estimator string, diagonal bool, probes, seeds int) (covered, width float64) {
	t.Helper()
	run := estimate.Diagonal
	truth := exactDiagonal(j.a, j.f)
	if !diagonal {
		run = estimate.Trace
		truth = []float64{floats.Sum(truth)}
	}
	settings := framework.Settings{Estimator: Must(framework.Estimators.New(estimator)), Probes: probes, Threads: 1}
	if probes == adaptive {
		pilot := settings
		pilot.Probes = 96
		pilot.Seed = math.MaxUint32
		reached := Must(run(t.Context(), j.a, j.f, with(pilot))).RelativeError
		settings.Gap = max(reached, 1e-6)
		settings.Stop = func(e framework.Event) framework.Reason {
			if e.Iteration >= 6 {
				return framework.IterationLimit
			}
			return ""
		}
	}
	var inside, stated, actual float64
	for settings.Seed = range uint64(seeds) {
		r := Must(run(t.Context(), j.a, j.f, with(settings)))
		for i, want := range truth {
			miss := math.Abs(r.Values[i] - want)
			if miss <= 2*r.Errors[i] {
				inside++
			}
			stated = math.Hypot(stated, r.Errors[i])
			actual = math.Hypot(actual, miss)
		}
	}
	return inside / float64(seeds*len(truth)), stated / actual
}

func TestCoverageWhereItIsHardest(t *testing.T) {
	jobs := coverageJobs()
	for _, c := range []struct {
		estimator, job string
		probes         int
	}{
		{"colouring", "star", 32},
		{"sqrt-colouring", "star", 32},
		{"colouring", "uneven weights", adaptive},
		{"sqrt-colouring", "uneven weights", adaptive},
		{"xtrace", "ring", 96},
	} {
		covered, width := coverage(t, jobs[c.job], c.estimator, false, c.probes, 200)
		t.Logf("%+v: %.1f%% covered, by errors of %.2f times the actual", c, 100*covered, width)
		if covered < 0.91 || width > 2 {
			t.Errorf("%+v: the errors do not describe the estimates", c)
		}
	}
}

// BenchmarkCoverage prints the table in docs/estimate.md.
func BenchmarkCoverage(b *testing.B) {
	for _, estimator := range framework.Estimators.Names() {
		if estimator == "exact" { // it has no seed
			continue
		}
		b.Run(estimator, func(b *testing.B) {
			survey(b, estimator, false, *surveySeeds)
			// Each run gives a diagonal 144 chances.
			survey(b, estimator, true, max(1, *surveySeeds/10))
		})
	}
}

func survey(t testing.TB, estimator string, diagonal bool, seeds int) {
	t.Helper()
	var shares, widths []float64
	for name, j := range coverageJobs() {
		for _, probes := range []int{32, 96, adaptive} {
			covered, width := coverage(t, j, estimator, diagonal, probes, seeds)
			if covered < 0.9 {
				t.Logf("%s, %d probes, diagonal %v: %.1f%%", name, probes, diagonal, 100*covered)
			}
			shares = append(shares, covered)
			widths = append(widths, width)
		}
	}
	slices.Sort(widths)
	mean := floats.Sum(shares) / float64(len(shares))
	t.Logf("diagonal %v: %.1f%% covered, %.1f%% in the worst case; median width %.2f",
		diagonal, 100*mean, 100*floats.Min(shares), widths[len(widths)/2])
	if mean < 0.93 {
		t.Error("the errors cover too little")
	}
}

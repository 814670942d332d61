package maxcut_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
	"github.com/entrosdp/entrosdp/problems/maxcut/separators"
)

func spinGlass(n int) *operators.CSR {
	edges := Must(generate.Torus(n))
	generate.Signs(edges, 1)
	return Must(operators.FromEntries(n, edges))
}

// frustratedEdges draws a small graph, with loops and repeated edges, whose weights are signs, whole numbers or fractions.
func frustratedEdges(r *rand.Rand, n int) (edges []operators.Entry) {
	weight := []func() float64{
		func() float64 { return 1 },
		func() float64 { return float64(2*r.IntN(2) - 1) },
		func() float64 { return float64(r.IntN(2001) - 1000) },
		r.NormFloat64,
	}[r.IntN(4)]
	for range n + r.IntN(4*n) {
		edges = append(edges, operators.Entry{Row: r.Int32N(int32(n)), Column: r.Int32N(int32(n)), Value: weight()})
	}
	// The sums of repeated fractions are rounded, and the truth must be that of the graph as it is stored.
	rows := Must(operators.FromEntries(n, edges)).Rows()
	edges = nil
	for i := range int32(n) {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if rows.Column[e] >= i {
				edges = append(edges, operators.Entry{Row: i, Column: rows.Column[e], Value: rows.Value[e]})
			}
		}
	}
	return edges
}

func TestTightenedBoundsAgainstEnumeration(t *testing.T) {
	count, tightened := trials(200), uint64(0)
	for seed := range count {
		r := rand.New(rand.NewPCG(seed, 3))
		n := 5 + r.IntN(10)
		options := maxcut.Options{Settings: framework.Settings{Seed: seed}, Separator: separators.ShortestPaths{}}
		// A poor cut gives a wrong bound the room to pass the solver's own check.
		options.NoSearch, options.Samples = true, 1
		options.Presolve = []maxcut.Presolve{maxcut.PresolveNone, maxcut.PresolveLight}[seed%2]
		result, err := checkGraph(t.Context(), n, frustratedEdges(r, n), options)
		if err != nil {
			t.Fatalf("graph %d: %v", seed, err)
		}
		if result.Tightened != nil {
			tightened++
		}
	}
	if tightened < count/5 {
		t.Errorf("only %d of %d bounds were tightened", tightened, count)
	}
}

func TestCyclesCloseMostOfTheDistanceOnALattice(t *testing.T) {
	a := spinGlass(900)
	r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{}))
	if r.BestBound-r.Cut > (r.UpperBound-r.Cut)/2 || !near(r.OptimalityGap, 1-r.Cut/r.BestBound) {
		t.Errorf("the cut is %v, the bounds %v and %v, and the gap %v", r.Cut, r.BestBound, r.UpperBound, r.OptimalityGap)
	}
	// Each vertex has an even degree, so every cut is even.
	for name, options := range map[string]maxcut.Options{"NoTighten": {NoTighten: true}, "NoSearch": {NoSearch: true}} {
		plain := Must(maxcut.Solve(t.Context(), a, options))
		if plain.Tightened != nil || plain.BestBound != 2*math.Floor(plain.UpperBound/2) || plain.UpperBound != r.UpperBound {
			t.Errorf("%s: the bounds are %v and %v", name, plain.BestBound, plain.UpperBound)
		}
	}
}

// The limit is far beyond that of the tests, so this passes only if the proof ends the run.
func TestAProofEndsARunUnderATimeLimit(t *testing.T) {
	a := spinGlass(144)
	var last maxcut.Progress
	r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{TimeLimit: time.Hour, OnProgress: func(p maxcut.Progress) { last = p }}))
	verdict := Must(maxcut.Check(t.Context(), a, r.Evidence(), ""))
	if !r.Optimal || r.OptimalityGap != 0 || !verdict.Optimal || last != (maxcut.Progress{Value: r.Cut, BestBound: r.Cut}) {
		t.Errorf("the cut is %v and the bound %v, after %+v; the verdict is %+v", r.Cut, r.BestBound, last, verdict)
	}
}

func TestCheckRefusesSpoiledCycles(t *testing.T) {
	a := spinGlass(144)
	r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{}))
	for want, spoil := range map[string]func(*maxcut.CycleCertificate){
		"no edge of the graph": func(c *maxcut.CycleCertificate) { c.Cycles.Vertex[0] = c.Cycles.Vertex[1] },
		"its step 1":           func(c *maxcut.CycleCertificate) { c.Cycles.Vertex[0] = -7 },
		"even number":          func(c *maxcut.CycleCertificate) { c.Cycles.InF[0] = !c.Cycles.InF[0] },
		"negative":             func(c *maxcut.CycleCertificate) { c.CycleMultipliers[0] = -1e-9 },
		"not finite":           func(c *maxcut.CycleCertificate) { c.CycleMultipliers[0] = math.NaN() },
		"multipliers for":      func(c *maxcut.CycleCertificate) { c.CycleMultipliers = c.CycleMultipliers[1:] },
		"more than are listed": func(c *maxcut.CycleCertificate) { c.Cycles.InF = c.Cycles.InF[1:] },
		"with the cycles":      func(c *maxcut.CycleCertificate) { c.Multipliers[0] += 2 },
	} {
		c := *r.Tightened
		c.Cycles.Vertex, c.Cycles.InF = slices.Clone(c.Cycles.Vertex), slices.Clone(c.Cycles.InF)
		c.Multipliers, c.CycleMultipliers = slices.Clone(c.Multipliers), slices.Clone(c.CycleMultipliers)
		spoil(&c)
		_, err := maxcut.Check(t.Context(), a, maxcut.Evidence{Certificate: r.Certificate, Tightened: &c}, "")
		if !errors.Is(err, maxcut.ErrInvalidCertificate) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAMatrixThatHidesItsEntriesGetsANote(t *testing.T) {
	r := Must(maxcut.Solve(t.Context(), Callback(spinGlass(36)), maxcut.Options{}))
	if r.BestBound != r.UpperBound || len(r.Notes) != 1 || !strings.Contains(r.Notes[0], "hides its entries") {
		t.Errorf("the bounds are %v and %v, and the notes %q", r.BestBound, r.UpperBound, r.Notes)
	}
}

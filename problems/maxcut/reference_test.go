package maxcut_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func TestGsetBoundsHoldHoweverTheRunEnds(t *testing.T) {
	Slow(t)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for index, row := range Table(t, "gset/reference.tsv") {
		a := Must(readShared(t, "gset/"+row[0]).Adjacency())
		for name, options := range map[string]maxcut.Options{
			"tight":          {Settings: framework.Settings{Gap: 1e-4}},
			"one iteration":  {Settings: framework.Settings{Iterations: 1}},
			"entropic":       {Settings: framework.Settings{Gap: 5e-2}, NoRefine: true},
			"early refining": {Settings: framework.Settings{Stop: framework.AfterIterations(4)}},
			"no time":        {TimeLimit: time.Nanosecond},
			"little time":    {TimeLimit: 3 * time.Millisecond},
			"cancelled":      {},
		} {
			ctx := t.Context()
			if options.Seed, options.NoSearch = uint64(100*index+len(name)), true; name == "cancelled" {
				ctx = cancelled
			}
			checkResult(t, row[0]+", "+name, a, Must(maxcut.Solve(ctx, a, options)), parse(row[4]), parse(row[5]))
		}
	}
}

func TestGsetByDefault(t *testing.T) {
	Slow(t)
	rows, meanShare := Table(t, "gset/reference.tsv"), 0.0
	for _, row := range rows {
		a := Must(readShared(t, "gset/"+row[0]).Adjacency())
		r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{}))
		checkResult(t, row[0], a, r, parse(row[4]), parse(row[5]))
		share := r.Cut / parse(row[3])
		if meanShare += share / float64(len(rows)); share < 0.985 || r.Reason != framework.Converged || r.Gap > 1e-3 {
			t.Errorf("%s: %s at gap %v, with %v of the best known cut", row[0], r.Reason, r.Gap, share)
		}
		if r.Optimal != (row[0] == "G48") { // the one bipartite graph
			t.Errorf("%s: Optimal is %v", row[0], r.Optimal)
		}
	}
	if meanShare < 0.995 {
		t.Errorf("the cuts average %v of the best known", meanShare)
	}
}

func TestHardGapsAreCertified(t *testing.T) {
	Slow(t)
	for name, gap := range map[string]float64{"gset/G1": 1e-6, "gset/G22": 1e-6, "gset/G55": 1e-6, "graphs/facebook_edges.csv": 1e-3} {
		a := Must(readShared(t, name).Adjacency())
		r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{Settings: framework.Settings{Gap: gap}, NoSearch: true}))
		if r.Reason != framework.Converged || r.UpperBound-r.SDPValue > gap*r.UpperBound {
			t.Errorf("%s: %s between %v and %v", name, r.Reason, r.SDPValue, r.UpperBound)
		}
	}
}

func TestPublishedOptimaAreFound(t *testing.T) {
	Slow(t)
	for _, p := range publishedOptima(t) {
		if r := p.solve(t, maxcut.Options{Settings: framework.Settings{Seed: 1}}); r.value != p.optimum {
			t.Errorf("%s: got %v, and the optimum is %v", p.path, r.value, p.optimum)
		}
	}
}

// published is a file whose optimum is known.
type published struct {
	path    string
	isQUBO  bool
	optimum float64
}

func publishedOptima(t *testing.T) (all []published) {
	for _, folder := range []string{"biqmac/", "proofs/"} {
		for _, row := range Table(t, folder+"reference.tsv") {
			if len(row) == 5 || row[5] == "optimal" {
				all = append(all, published{folder + row[0], row[1] != "maxcut", parse(row[4])})
			}
		}
	}
	return all
}

// answer is what a solve found, and what the check of its evidence says.
type answer struct {
	value   float64
	verdict maxcut.Verdict
}

func (p published) solve(t *testing.T, options maxcut.Options) answer {
	g := readShared(t, p.path)
	if !p.isQUBO {
		a := Must(g.Adjacency())
		r := Must(maxcut.Solve(t.Context(), a, options))
		if r.BestBound < p.optimum {
			t.Errorf("%s: the bound %v is under the optimum", p.path, r.BestBound)
		}
		return answer{r.Cut, Must(maxcut.Check(t.Context(), a, r.Evidence(), ""))}
	}
	q := Must(operators.FromEntries(g.Nodes.Len(), slices.Concat(g.Edges, g.Loops)))
	model := Must(maxcut.QUBO(t.Context(), q, maxcut.Minimize))
	r := Must(model.Solve(t.Context(), options))
	if r.BestBound > p.optimum {
		t.Errorf("%s: the bound %v is over the optimum", p.path, r.BestBound)
	}
	return answer{r.Value, Must(model.Check(t.Context(), r.Evidence(), ""))}
}

func TestEntropicMethodAloneStaysWithinItsProducts(t *testing.T) {
	Slow(t)
	for n, budget := range map[int]int64{10_000: 40_000, 100_000: 80_000} {
		r := Must(maxcut.Solve(t.Context(), Random(n, 3, 1), maxcut.Options{Settings: framework.Settings{Gap: 1e-2}, NoRefine: true, NoSearch: true}))
		if r.Reason != framework.Converged || r.Products > budget {
			t.Errorf("n = %d: %s after %d products", n, r.Reason, r.Products)
		}
	}
}

// The figures are those of an independent prototype of the paper's method.
func TestPapersSetting(t *testing.T) {
	Slow(t)
	for _, c := range []struct {
		n          int
		beta, want float64
	}{{1000, 10, 0.876}, {10_000, 10, 0.873}, {1000, 32, 0.907}, {10_000, 32, 0.901}} {
		t.Run(fmt.Sprint(c.n, c.beta), func(t *testing.T) {
			r := Must(maxcut.Solve(t.Context(), Random(c.n, 3, 1), maxcut.Options{Settings: framework.Settings{Beta: c.beta, Probes: 8, Iterations: 400}, NoSearch: true}))
			if ratio := r.MeanRoundedCut / r.UpperBound; math.Abs(ratio-c.want) > 0.015 || r.Iterations != 400 || r.Beta != c.beta {
				t.Errorf("ratio %v after %d iterations at β = %v, want %v", ratio, r.Iterations, r.Beta, c.want)
			}
		})
	}
}

package maxcut_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// trials returns the usual number of draws, or $ENTROSDP_TRIALS.
func trials(usual int) uint64 {
	if count, err := strconv.ParseUint(os.Getenv("ENTROSDP_TRIALS"), 10, 64); err == nil {
		return count
	}
	if testing.Short() {
		return uint64(usual / 4)
	}
	return uint64(usual)
}

// polynomial is Σ entry.Value·weight(bit of the row, bit of the column), to be maximized.
type polynomial struct {
	n       int
	entries []operators.Entry
	weight  func(diagonal bool, a, b uint) float64
}

func cutPolynomial(n int, edges []operators.Entry) polynomial {
	return polynomial{n, edges, func(_ bool, a, b uint) float64 { return float64(a ^ b) }}
}

func negatedQUBO(n int, entries []operators.Entry) polynomial {
	return polynomial{n, entries, func(diagonal bool, a, b uint) float64 {
		if diagonal {
			return -float64(a)
		}
		return -2 * float64(a&b)
	}}
}

func (p polynomial) term(e operators.Entry, code uint) float64 {
	return e.Value * p.weight(e.Row == e.Column, code>>e.Row&1, code>>e.Column&1)
}

// at has enough bits for any sum of float64 to be exact.
func (p polynomial) at(code uint) *big.Float {
	sum := new(big.Float).SetPrec(2200)
	for _, e := range p.entries {
		sum.Add(sum, big.NewFloat(p.term(e, code)))
	}
	return sum
}

// maximum tries every vector in float64, in Gray's order, and those that come near the best exactly.
func (p polynomial) maximum() *big.Float {
	touching, size := make([][]operators.Entry, p.n), 0.0
	for _, e := range p.entries {
		size += math.Abs(e.Value)
		touching[e.Row] = append(touching[e.Row], e)
		if e.Column != e.Row {
			touching[e.Column] = append(touching[e.Column], e)
		}
	}
	values, code := make([]float64, 1<<p.n), uint(0)
	for step := uint(1); step < 1<<p.n; step++ {
		bit := bits.TrailingZeros(step)
		next, change := code^1<<bit, 0.0
		for _, e := range touching[bit] {
			change += p.term(e, next) - p.term(e, code)
		}
		values[next] = values[code] + change
		code = next
	}
	threshold, best := slices.Max(values)-1e-9*size, p.at(0)
	for code, value := range values {
		if value >= threshold && p.at(uint(code)).Cmp(best) > 0 {
			best = p.at(uint(code))
		}
	}
	return best
}

// claims is a result, as one for a maximization.
type claims struct {
	solution                   []int8
	value, relaxed, bound, gap float64
	verified                   float64 // the tightest of all other bounds
	optimal                    bool
}

func (p polynomial) check(c claims) error {
	code := uint(0)
	for i, bit := range c.solution {
		code |= uint(bit) << i
	}
	if sum := c.value + c.relaxed + c.bound + c.gap + c.verified; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("not finite: %+v", c)
	}
	best, reached := p.maximum(), p.at(code)
	nearest, _ := reached.Float64()
	switch {
	case big.NewFloat(c.bound).Cmp(best) < 0 || big.NewFloat(c.verified).Cmp(best) < 0:
		return fmt.Errorf("a bound is under the optimum %.30g: %+v", best, c)
	case c.optimal && !p.isWithinTolerance(reached, best):
		return fmt.Errorf("%.30g is called optimal, and the optimum is %.30g", reached, best)
	case math.Abs(c.value-nearest) > 0x1p-52*math.Abs(nearest):
		return fmt.Errorf("the value %v is reported as %v", nearest, c.value)
	case c.value > c.relaxed || c.relaxed > c.bound:
		return fmt.Errorf("out of order: %+v", c)
	}
	return nil
}

// isWithinTolerance allows none where the coefficients are whole and their sums exact.
func (p polynomial) isWithinTolerance(reached, best *big.Float) bool {
	shortfall, _ := new(big.Float).Sub(best, reached).Float64()
	value, _ := reached.Float64()
	lightest, absolute, whole := math.Inf(1), 0.0, true
	for _, term := range p.entries {
		if size := math.Abs(term.Value); size > 0 {
			lightest, absolute = min(lightest, size), absolute+size
			whole = whole && size == math.Floor(size)
		}
	}
	if whole && absolute < 0x1p50 {
		return shortfall == 0
	}
	return shortfall <= maxcut.Tolerance*max(math.Abs(value), lightest)
}

func checkGraph(ctx context.Context, n int, edges []operators.Entry, options maxcut.Options) (*maxcut.Result, error) {
	a := Must(operators.FromEntries(n, edges))
	r, err := maxcut.Solve(ctx, a, options)
	if err != nil {
		return nil, err
	}
	v, err := maxcut.Check(ctx, a, r.Evidence(), "")
	if err != nil {
		return nil, err
	}
	if math.Abs(v.Plain.Bound-r.UpperBound) > 8*v.Plain.Rounding+1e-9*r.UpperBound || !v.Supports(r.BestBound) {
		return nil, fmt.Errorf("the bounds %v and %v are verified as %+v", r.UpperBound, r.BestBound, v)
	}
	tightest := min(v.Plain.Bound, v.BestBound, r.BestBound)
	return r, cutPolynomial(n, edges).check(claims{r.Sides, r.Cut, r.SDPValue, r.UpperBound, r.Gap, tightest, r.Optimal || v.Optimal})
}

func checkQUBO(ctx context.Context, n int, entries []operators.Entry, seed uint64) (*maxcut.ModelResult, error) {
	model := Must(maxcut.QUBO(ctx, Must(operators.FromEntries(n, entries)), maxcut.Minimize))
	r, err := model.Solve(ctx, maxcut.Options{Settings: framework.Settings{Seed: seed}})
	if err != nil {
		return nil, err
	}
	v, err := model.Check(ctx, r.Evidence(), "")
	if err != nil {
		return nil, err
	}
	if math.Abs(v.Plain.Bound-r.Bound) > 8*v.Plain.Rounding+1e-9*math.Abs(r.Bound) || !v.Supports(r.BestBound) {
		return nil, fmt.Errorf("the bounds %v and %v are verified as %+v", r.Bound, r.BestBound, v)
	}
	if r.Cut.Reason != framework.Converged {
		return nil, fmt.Errorf("%s between %v and %v", r.Cut.Reason, r.Bound, r.SDPValue)
	}
	tightest := max(v.Plain.Bound, v.BestBound, r.BestBound)
	return r, negatedQUBO(n, entries).check(claims{r.Values, -r.Value, -r.SDPValue, -r.Bound, r.Cut.Gap, -tightest, r.Cut.Optimal || v.Optimal})
}

func TestPenaltyModelsAgainstEnumeration(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(penaltyModels)) {
		for seed := range trials(16) {
			r := rand.New(rand.NewPCG(seed, 1))
			penalty := math.Pow(10, 1+8*r.Float64())
			if seed%4 > 0 {
				penalty = math.Round(penalty)
			}
			q := penaltyModels[name](r, penalty)
			if _, err := checkQUBO(t.Context(), q.n, q.entries(), seed); err != nil {
				t.Errorf("%s, seed %d, penalty %v: %v", name, seed, penalty, err)
			}
		}
	}
}

// wideEntries draws weights from a few scales between 1e-300 and 1e300, or from all of them.
func wideEntries(r *rand.Rand, n int, diagonal bool) (entries []operators.Entry) {
	exponents := []float64{0}
	for range []int{1, 2, 3, 100}[r.IntN(4)] {
		exponents = append(exponents, []float64{600*r.Float64() - 300, math.Round(20 * r.Float64()), 300, -300}[r.IntN(4)])
	}
	if r.IntN(4) == 0 {
		exponents = exponents[1:]
	}
	density, heavyAreNegative := 0.2+0.8*r.Float64(), r.IntN(2) == 0
	for i := range int32(n) {
		for j := range i + 1 {
			if r.Float64() > density || i == j && !diagonal {
				continue
			}
			exponent := exponents[r.IntN(len(exponents))]
			value := float64(1+r.IntN(3)) * math.Pow(10, exponent)
			if r.IntN(3) == 0 || heavyAreNegative && exponent > 0 {
				value = -value
			}
			entries = append(entries, operators.Entry{Row: j, Column: i, Value: value})
		}
	}
	return entries
}

func TestWideWeightsAgainstEnumeration(t *testing.T) {
	for seed := range trials(200) {
		r := rand.New(rand.NewPCG(seed, 2))
		n := 2 + r.IntN(9)
		edges, options := wideEntries(r, n, false), maxcut.Options{Settings: framework.Settings{Seed: seed}}
		if seed%8 == 0 {
			options.NoRefine, options.Gap = true, 0.05
		}
		result, err := checkGraph(t.Context(), n, edges, options)
		if err != nil {
			t.Errorf("graph %d: %v", seed, err)
		} else if !options.NoRefine && result.Reason != framework.Converged {
			t.Errorf("graph %d: %s between %v and %v", seed, result.Reason, result.SDPValue, result.UpperBound)
		}
		if _, err := checkQUBO(t.Context(), n, wideEntries(r, n, true), seed); err != nil {
			t.Errorf("QUBO %d: %v", seed, err)
		}
	}
}

func readCase(name string) *formats.Graph {
	return Must(formats.ReadGraph(bytes.NewReader(Must(os.ReadFile("testdata/"+name))), name, formats.Options{}))
}

func TestPenaltyCases(t *testing.T) {
	for name, want := range map[string]float64{"four-cities.sparse": -7901, "one-of-each.sparse": -2991, "choose-some.sparse": -4009} {
		g := readCase(name)
		for seed := range uint64(3) {
			r, err := checkQUBO(t.Context(), g.Nodes.Len(), slices.Concat(g.Edges, g.Loops), seed)
			if err != nil || r.Value != want {
				t.Errorf("%s, seed %d: got %+v, %v; want %v", name, seed, r, err, want)
			}
		}
	}
}

func TestExtremeWeights(t *testing.T) {
	for _, name := range []string{"huge-edge.txt", "tiny-weights.txt"} {
		g := readCase(name)
		for _, options := range []maxcut.Options{{}, {NoRefine: true}, {Settings: framework.Settings{Iterations: 5}}} {
			if _, err := checkGraph(t.Context(), g.Nodes.Len(), g.Edges, options); err != nil {
				t.Errorf("%s, %+v: %v", name, options, err)
			}
		}
	}
}

func TestACallbackOfExtremeWeightsGetsNoFalseBound(t *testing.T) {
	for _, scale := range []float64{1e-300, 1e-200, 1e-100, 1e100} {
		a := Callback(graphOf(3, 0, 1, scale, 1, 2, scale, 0, 2, scale))
		r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{}))
		if !(r.UpperBound >= 2.25*scale) || r.Optimal || r.Reason != framework.Converged || r.UpperBound > 2.26*scale {
			t.Errorf("scale %g: %s with the bound %v", scale, r.Reason, r.UpperBound)
		}
	}
}

func TestAHeavyNegativeEdgeLeavesTheBoundTight(t *testing.T) {
	g := readCase("one-heavy-negative.txt")
	heavy := slices.IndexFunc(g.Edges, func(e operators.Entry) bool { return e.Value < 0 })
	for _, weight := range []float64{-1e4, -1e6, -1e9, -1e300} {
		g.Edges[heavy].Value = weight
		operatorsOf := []framework.Operator{Must(g.Adjacency())}
		if weight >= -1e6 {
			operatorsOf = append(operatorsOf, Callback(Must(g.Adjacency())))
		}
		for _, op := range operatorsOf {
			r := Must(maxcut.Solve(t.Context(), op, maxcut.Options{}))
			if r.Reason != framework.Converged || math.Abs(r.UpperBound/63.15-1) > 1.1e-3 {
				t.Errorf("weight %g, %T: %s with the bound %v", weight, op, r.Reason, r.UpperBound)
			}
		}
	}
}

// Ties that are heavy enough give the relaxation of the graph in which their ends are merged.
func TestTiesInALargeGraphActAsMergedVertices(t *testing.T) {
	Slow(t)
	const n, ties = 6000, 30
	var edges, merged []operators.Entry
	for _, e := range generate.ErdosRenyi(n, 5, 1) {
		edges = append(edges, e)
		e.Row, e.Column = e.Row%(n-ties), e.Column%(n-ties)
		merged = append(merged, e)
	}
	for i := range int32(ties) {
		edges = append(edges, operators.Entry{Row: i, Column: n - ties + i, Value: -math.Pow(10, 5+float64(i%5))})
	}
	a := Must(operators.FromEntries(n, edges))
	r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{}))
	want := Must(maxcut.Solve(t.Context(), Must(operators.FromEntries(n-ties, merged)), maxcut.Options{}))
	if r.Reason != framework.Converged || r.UpperBound < want.SDPValue || r.UpperBound > 1.001*want.UpperBound || r.Cut < 0.99*want.Cut {
		t.Errorf("%s with cut %v and bound %v; the merged graph has %v and %v", r.Reason, r.Cut, r.UpperBound, want.Cut, want.UpperBound)
	}
	if proof := Must(maxcut.Verify(t.Context(), a, r.Certificate, "")); math.Abs(proof.Bound/r.UpperBound-1) > 1e-3 {
		t.Errorf("the bound %v is verified as %+v", r.UpperBound, proof)
	}
}

func TestPublicPenaltyModelsConverge(t *testing.T) {
	Slow(t)
	for _, row := range Table(t, "penalty/reference.tsv") {
		g := readShared(t, "penalty/"+row[0])
		model := Must(maxcut.QUBO(t.Context(), Must(operators.FromEntries(g.Nodes.Len(), slices.Concat(g.Edges, g.Loops))), maxcut.Minimize))
		r, optimum := Must(model.Solve(t.Context(), maxcut.Options{})), parse(row[3])-parse(row[2])
		proof := Must(model.Verify(t.Context(), r.Cut.Certificate, ""))
		if r.Cut.Reason != framework.Converged || r.Bound > optimum || r.Value < optimum || math.Abs(proof.Bound/r.Bound-1) > 1e-8 {
			t.Errorf("%s: %s with value %v and bound %v, verified as %v", row[0], r.Cut.Reason, r.Value, r.Bound, proof.Bound)
		}
	}
}

// A matrix that grows after its bound was certified makes that bound false.
func TestABoundUnderTheCutIsAnError(t *testing.T) {
	sound, factor := Callback(Random(40, 4, 1)), 1.0
	changing := operators.Callback{N: sound.N, Multiply: func(ctx context.Context, dst, src []float64, cols int) error {
		err := sound.Multiply(ctx, dst, src, cols)
		for i := range dst {
			dst[i] *= factor
		}
		return err
	}}
	var options maxcut.Options
	options.OnIteration = func(e framework.Event) {
		if e.Bounds.Gap <= framework.DefaultGap {
			factor = 2
		}
	}
	if r, err := maxcut.Solve(t.Context(), changing, options); r != nil || !errors.Is(err, maxcut.ErrContradiction) {
		t.Errorf("got %+v and %v", r, err)
	}
}

func TestTheDenseMethodAgreesWithRefinement(t *testing.T) {
	a, tight := Weighted(80, 6, 1), framework.Settings{Gap: 1e-8}
	want := Must(maxcut.Solve(t.Context(), a, maxcut.Options{Settings: tight, Refiner: optimizers.LowRank{Rank: 16}}))
	for _, op := range []framework.Operator{a, Callback(a)} {
		r := Must(maxcut.Solve(t.Context(), op, maxcut.Options{Settings: tight, Refiner: optimizers.DiagonalInterior{}}))
		checkCertificate(t, "dense", a, r)
		if r.Reason != framework.Converged || r.Iterations > 30 || math.Abs(r.UpperBound/want.UpperBound-1) > 2e-8 {
			t.Errorf("%T: %s after %d iterations with the bound %v, want %v", op, r.Reason, r.Iterations, r.UpperBound, want.UpperBound)
		}
	}
}

func TestMomentumTiesAndTheDenseMethodResume(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, name := range []string{"balance", "tour"} {
		q := penaltyModels[name](r, 1e6)
		q.penalize([]int{0, 1}, []float64{1, -1}, 0, 1e15)
		model := Must(maxcut.QUBO(t.Context(), Must(operators.FromEntries(q.n, q.entries())), maxcut.Minimize))
		CheckResume(t, name, func(c framework.Checkpoints) string {
			r := Must(model.Solve(t.Context(), maxcut.Options{Settings: framework.Settings{Gap: 1e-7, Checkpoints: c}}))
			return fmt.Sprint(r.Cut.Reason, r.Cut.Iterations, r.Cut.Products, r.Value, r.Bound, r.Cut.Certificate)
		})
	}
}

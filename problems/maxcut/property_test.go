package maxcut_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func TestBoundsUnderRelabellingAndScaling(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		Must(0, flag.Set("rapid.seed", "1"))
	}
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Int32Range(1, 10).Draw(t, "n")
		vertex, weight := rapid.Int32Range(0, n-1), rapid.OneOf(rapid.Just(1.0), rapid.Map(rapid.IntRange(-1e6, 1e6), func(w int) float64 { return float64(w) / 7 }))
		seen, absolute := map[[2]int32]bool{}, 0.0
		var edges, moved []operators.Entry
		order := rapid.Permutation([]int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}[:n]).Draw(t, "order")
		scale := math.Pow(10, rapid.Float64Range(-12, 12).Draw(t, "exponent"))
		for range rapid.Int32Range(0, 4*n).Draw(t, "m") {
			i, j, w := vertex.Draw(t, "i"), vertex.Draw(t, "j"), weight.Draw(t, "w")
			if pair := [2]int32{min(i, j), max(i, j)}; i != j && !seen[pair] {
				seen[pair], absolute = true, absolute+math.Abs(w)
				edges, moved = append(edges, operators.Entry{Row: i, Column: j, Value: w}), append(moved, operators.Entry{Row: order[i], Column: order[j], Value: scale * w})
			}
		}
		a := Must(operators.FromEntries(int(n), edges))
		options := maxcut.Options{Settings: framework.Settings{Seed: rapid.Uint64().Draw(t, "seed")}}
		r, other := Must(maxcut.Solve(t.Context(), a, options)), Must(maxcut.Solve(t.Context(), Must(operators.FromEntries(int(n), moved)), options))
		best, slack := largest(int(n), func(sides []int8) float64 { return weightOf(a, sides) }), 1e-12*absolute
		if r.UpperBound < best-slack || other.UpperBound/scale < best-slack || r.Cut > best+slack {
			t.Errorf("the bounds are %v and %v, the cut %v, and the optimum %v", r.UpperBound, other.UpperBound/scale, r.Cut, best)
		}
		// Both lie within the gap above one optimum.
		if math.Abs(r.UpperBound-other.UpperBound/scale) > 1.001e-3*max(r.UpperBound, other.UpperBound/scale, absolute/100) {
			t.Errorf("the bound moved from %v to %v", r.UpperBound, other.UpperBound/scale)
		}
	})
}

func TestAResumedSolveEndsAsAnUnbrokenOne(t *testing.T) {
	a := Weighted(60, 5, 1)
	for name, options := range map[string]maxcut.Options{
		"default":    {Settings: framework.Settings{Gap: 1e-7}},
		"entropic":   {Settings: framework.Settings{Gap: 2e-2}, NoRefine: true},
		"fixed":      {Settings: framework.Settings{Beta: 3, Iterations: 9}},
		"two stages": {Settings: framework.Settings{Iterations: 9}, Refiner: optimizers.Lagrangian{}},
	} {
		for _, op := range []framework.Operator{a, Callback(a)} {
			CheckResume(t, fmt.Sprintf("%s, %T", name, op), func(c framework.Checkpoints) string {
				options.Checkpoints = c
				r := Must(maxcut.Solve(t.Context(), op, options))
				return fmt.Sprint(r.Reason, r.Iterations, r.Products, r.Cut, r.MeanRoundedCut, r.SDPValue, r.UpperBound, r.BestBound, r.Sides, r.Certificate, r.Tightened)
			})
		}
	}
}

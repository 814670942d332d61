package blocks_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
)

var precisions = []framework.Precision{framework.Float64, framework.Float32}

func TestLoopsCoverTheirRangeOnceWithAnyGrain(t *testing.T) {
	for _, n := range []int{-3, 0, 1, 7, 100} {
		for _, grain := range []int{-1, 0, 1, 7, 1000, math.MaxInt} {
			visits := make([]atomic.Int32, max(0, n))
			body := func(lo, hi int) float64 {
				for i := range visits[lo:hi] {
					visits[lo+i].Add(1)
				}
				return float64(hi - lo)
			}
			blocks.For(t.Context(), n, grain, func(lo, hi int) { body(lo, hi) })
			if total := blocks.Sum(t.Context(), n, grain, body); total != float64(len(visits)) {
				t.Errorf("n %d, grain %d: the sum is %g", n, grain, total)
			}
			for i := range visits {
				if visits[i].Load() != 2 {
					t.Fatalf("n %d, grain %d: two loops came to %d %d times", n, grain, i, visits[i].Load())
				}
			}
		}
	}
}

func TestSumAddsInOrderOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	term := func(i, _ int) float64 { return math.Exp(20*math.Sin(float64(i))) * math.Cos(float64(7*i)) }
	want := 0.0
	for i := range 5000 {
		want += term(i, i+1)
	}
	for threads := range 5 {
		if got := blocks.Sum(blocks.Begin(t.Context(), threads), 5000, 1, term); got != want {
			t.Errorf("on %d threads %v, want %v", threads, got, want)
		}
	}
}

func TestArithmeticAgreesWithGonum(t *testing.T) {
	ctx := t.Context()
	const rows, cols = 5003, 11 // several chunks, and a remainder for the vector kernels
	for _, precision := range precisions {
		x, y := Block(rows, cols, precision, 1), Block(rows, cols, precision, 2)
		denseX, denseY := blocks.ToMatrix(ctx, x), blocks.ToMatrix(ctx, y)
		check := func(what string, got, want []float64) {
			t.Helper()
			if !floats.EqualApprox(got, want, 1000*blocks.Epsilon(x)*math.Sqrt(rows)) {
				t.Errorf("%s is wrong in precision %d", what, precision)
			}
		}
		entries := func(b framework.Block) []float64 { return blocks.Widened(ctx, b).Float64 }

		check("Dot", []float64{blocks.Dot(ctx, x, y)}, []float64{floats.Dot(entries(x), entries(y))})
		share := framework.ShareOf(make(operators.Diagonal, rows))
		check("Norm", []float64{Must(blocks.Norm(ctx, share, x))}, []float64{mat.Norm(denseX, 2)})

		rowDots, wantRows, wantColumns := make([]float64, rows), make([]float64, rows), make([]float64, cols)
		for i := range rows {
			wantRows[i] = mat.Dot(denseX.RowView(i), denseY.RowView(i))
		}
		for j := range cols {
			wantColumns[j] = mat.Dot(denseX.ColView(j), denseY.ColView(j))
		}
		blocks.RowDots(ctx, rowDots, x, y)
		check("RowDots", rowDots, wantRows)
		check("ColumnDots", blocks.ColumnDots(ctx, x, y), wantColumns)

		want := floats.AddScaledTo(entries(y), floats.ScaleTo(entries(y), -3, entries(y)), 2, entries(x))
		square := blocks.Combine(ctx, 2, x, -3, y)
		check("Combine", append(entries(y), square), append(want, floats.Dot(want, want)))
		y.Set(0, 0, math.NaN())
		blocks.Combine(ctx, 1, x, 0, y)
		check("Combine into undefined entries", entries(y), entries(x))

		blocks.Normalize(ctx, y)
		blocks.RowDots(ctx, rowDots, y, y)
		check("Normalize", rowDots, slices.Repeat([]float64{1}, rows))
	}
}

func TestCopiesBetweenPrecisions(t *testing.T) {
	ctx := t.Context()
	source := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})
	for _, from := range precisions {
		src := blocks.FromMatrix(source, from)
		for _, to := range precisions {
			dst := framework.NewBlock(2, 3, to)
			blocks.CopyColumns(ctx, dst, src, 1, []float64{1, 10})
			if got := blocks.Widened(ctx, dst).Float64; !slices.Equal(got, []float64{2, 3, 0, 50, 60, 0}) {
				t.Errorf("CopyColumns gave %v", got)
			}
		}
		selected := framework.NewBlock(3, 3, from)
		blocks.SelectRows(ctx, selected, src, []int32{1, 0, 1})
		if !mat.Equal(blocks.ToMatrix(ctx, blocks.Range(selected, 1, 3)), source) || selected.At(0, 2) != 6 {
			t.Errorf("SelectRows gave %v", selected)
		}
		if back := blocks.FromMatrix(source.T(), from); back.Precision() != from || !mat.Equal(blocks.ToMatrix(ctx, back), source.T()) {
			t.Errorf("the transpose came back as %v", back)
		}
	}
}

func TestOnlyAViewSharesMemory(t *testing.T) {
	b := framework.NewBlock(2, 2, framework.Float64)
	blocks.View(b).Set(0, 1, 7)
	blocks.ToMatrix(t.Context(), b).Set(1, 0, 8)
	blocks.FromMatrix(blocks.View(b), framework.Float64).Set(1, 1, 9)
	if !slices.Equal(b.Float64, []float64{0, 7, 0, 0}) {
		t.Errorf("the block is %v", b.Float64)
	}
}

func TestBlocksThatGonumCannotHold(t *testing.T) {
	for _, b := range []framework.Block{{}, framework.NewBlock(3, 0, framework.Float64), framework.NewBlock(0, 3, framework.Float32)} {
		m := blocks.ToMatrix(t.Context(), b)
		if back := blocks.FromMatrix(m, framework.Float32); m != nil || back.Rows != 0 || back.Precision() != framework.Float32 {
			t.Errorf("%v became %v, and then %v", b, m, back)
		}
	}
	short := framework.Block{Rows: 2, Cols: 2, Float64: []float64{1}}
	if blocks.View(short) != nil || blocks.View(framework.NewBlock(1, 1, framework.Float32)) != nil {
		t.Error("a block without its float64 entries has a view")
	}
}

func TestStepIsItsFormulaWithAndWithoutAStepper(t *testing.T) {
	a := Weighted(30, 4, 1)
	src, diagonal := Block(30, 3, framework.Float64, 1), Block(30, 1, framework.Float64, 2).Float64
	var term, sum mat.Dense
	term.Mul(Dense(a), blocks.View(src))
	term.Apply(func(i, j int, product float64) float64 {
		return 2*(product+diagonal[i]*src.At(i, j)) + 3*src.At(i, j) - src.At(i, j)
	}, &term)
	sum.Scale(5, &term)
	sum.Add(&sum, blocks.View(src))
	for _, op := range []framework.Operator{a, Callback(a)} {
		ctx := blocks.Begin(t.Context(), 0)
		step := framework.Step{Dst: src.Clone(), Src: src, Sum: src.Clone(), Diagonal: diagonal, Scale: 2, Shift: 3, Keep: -1, Weight: 5}
		inner := Must(blocks.Step(ctx, op, step))
		right := mat.EqualApprox(blocks.View(step.Dst), &term, 1e-12) && mat.EqualApprox(blocks.View(step.Sum), &sum, 1e-12)
		if !right || math.Abs(inner-blocks.Dot(ctx, src, step.Dst)) > 1e-10 || blocks.Products(ctx) != 3 {
			t.Errorf("%T: a wrong step, of %d products", op, blocks.Products(ctx))
		}
	}
}

func TestAFaultyStepGivesAnError(t *testing.T) {
	a := Weighted(30, 4, 1)
	block := func(rows, cols int) framework.Block { return Block(rows, cols, framework.Float64, 1) }
	for name, step := range map[string]framework.Step{
		"no Dst":           {Src: block(30, 2)},
		"too few rows":     {Dst: block(20, 2), Src: block(20, 2)},
		"a narrow sum":     {Dst: block(30, 2), Src: block(30, 2), Sum: block(30, 1)},
		"a float32 sum":    {Dst: block(30, 2), Src: block(30, 2), Sum: Block(30, 2, framework.Float32, 1)},
		"a short diagonal": {Dst: block(30, 2), Src: block(30, 2), Diagonal: []float64{1}},
	} {
		if _, err := blocks.Step(t.Context(), a, step); err == nil {
			t.Errorf("a step with %s was taken", name)
		}
	}
	step := framework.Step{Dst: block(30, 2), Src: block(30, 2), Scale: math.Inf(1)}
	_, err := blocks.Step(t.Context(), a, step)
	if _, _, found := blocks.FirstNotFinite(step.Dst); !found || !errors.Is(err, framework.ErrNotFinite) {
		t.Errorf("an infinite step gave %v", err)
	}
}

func TestRandomEntriesDependOnTheirPlaceAlone(t *testing.T) {
	ctx := t.Context()
	for name, c := range map[string]struct {
		fill         func(context.Context, framework.Block, framework.Draw)
		fourthMoment float64
	}{"gaussian": {blocks.Gaussian, 3}, "rademacher": {blocks.Rademacher, 1}} {
		whole, part := framework.NewBlock(3000, 70, framework.Float64), framework.NewBlock(5, 67, framework.Float32)
		c.fill(ctx, whole, framework.Draw{Seed: 3, Index: 4})
		c.fill(ctx, part, framework.Draw{Seed: 3, Index: 4, FirstRow: 2000})
		if !mat.EqualApprox(blocks.ToMatrix(ctx, part), blocks.View(whole).Slice(2000, 2005, 0, 67), 1e-6) {
			t.Errorf("%s: a part differs from the whole", name)
		}
		for power, want := range []float64{0, 1, 0, c.fourthMoment} {
			if got := stat.MomentAbout(float64(power+1), whole.Float64, 0, nil); math.Abs(got-want) > 0.02*float64(power+1) {
				t.Errorf("%s: moment %d is %g", name, power+1, got)
			}
		}
	}
}

func TestStreamsAreUniform(t *testing.T) {
	stream := blocks.NewStream(framework.Draw{Seed: 1, FirstRow: 2}, 3)
	if stream != blocks.NewStream(framework.Draw{Seed: 1}, 5) || stream == blocks.NewStream(framework.Draw{Seed: 1}, 3) {
		t.Error("a stream does not follow its global row")
	}
	var whole, fractional [5]float64
	for range 10000 {
		whole[stream.IntN(5)]++
		fractional[int(5*stream.Uniform())]++
	}
	if counts := slices.Concat(whole[:], fractional[:]); floats.Min(counts) < 1850 || floats.Max(counts) > 2150 {
		t.Errorf("the counts are %v", counts)
	}
}

func TestMeasureGivesTheErrorOfASumOfSamples(t *testing.T) {
	ctx := t.Context()
	for _, precision := range precisions {
		q := framework.Query{
			X: framework.Implicit{H: operators.Diagonal{1, 2, 3}}, Of: estimators.Diagonal(3),
			Probe: estimators.Gaussian{}, Seed: 2, Draw: 5, Precision: precision, Errors: true,
		}
		left, right := blocks.DrawProbes(ctx, q, 12), Block(3, 12, precision, 1)
		probes := framework.NewBlock(3, 12, precision)
		blocks.Gaussian(ctx, probes, framework.Draw{Seed: 2, Index: 5})
		if left.Precision() != precision || !mat.Equal(blocks.ToMatrix(ctx, left), blocks.ToMatrix(ctx, probes)) {
			t.Error("the probes are not those of the query")
		}
		var out framework.Estimate
		if err := blocks.Measure(ctx, &out, q, left, right, 3); err != nil {
			t.Fatal(err)
		}
		for i := range 3 {
			samples := make([]float64, 4)
			for c := range 12 {
				samples[c/3] += left.At(i, c) * right.At(i, c)
			}
			want := []float64{floats.Sum(samples), 2 * stat.StdDev(samples, nil)}
			if got := []float64{out.Values[i], out.Errors[i]}; !floats.EqualApprox(got, want, 1e-12) {
				t.Errorf("row %d: %v, want %v", i, got, want)
			}
		}
		for width, refusal := range map[int]bool{0: false, 5: false, 12: true} {
			err := blocks.Measure(ctx, &out, q, left, right, width)
			if _, refused := errors.AsType[framework.Refusal](err); err == nil || refused != refusal {
				t.Errorf("samples of %d columns gave %v", width, err)
			}
		}
		if blocks.Measure(ctx, &out, q, left, Block(3, 6, precision, 1), 3) == nil {
			t.Error("blocks of two widths were measured")
		}
		q.Errors = false
		memory := &out.Values[0]
		if err := blocks.Measure(ctx, &out, q, left, right, 12); err != nil || out.Errors != nil || memory != &out.Values[0] {
			t.Errorf("without errors: %v, %v", out, err)
		}
	}
}

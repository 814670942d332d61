package operators_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
)

func TestOperatorsConformAndMatchDenseAlgebra(t *testing.T) {
	const n = 60
	sparse := Weighted(n, 9, 1)
	square, u := blocks.View(Block(n, n, framework.Float64, 2)), blocks.View(Block(n, 2, framework.Float64, 3))
	diagonal := operators.Diagonal(Block(n, 1, framework.Float64, 4).Float64)
	lowRank, full := Must(operators.NewLowRank(u, []float64{2, -1})), Must(operators.NewDense(square))

	type entries func(i, j int) float64
	inSparse, inDiagonal := Dense(sparse).At, mat.NewDiagDense(n, diagonal).At
	inFull := func(i, j int) float64 { return (square.At(i, j) + square.At(j, i)) / 2 }
	inLowRank := func(i, j int) float64 { return 2*u.At(i, 0)*u.At(j, 0) - u.At(i, 1)*u.At(j, 1) }
	for name, c := range map[string]struct {
		op    framework.Operator
		terms []entries
	}{
		"csr":           {sparse, []entries{inSparse}},
		"callback":      {Callback(sparse), []entries{inSparse}},
		"dense":         {full, []entries{inFull}},
		"diagonal":      {diagonal, []entries{inDiagonal}},
		"low rank":      {lowRank, []entries{inLowRank}},
		"fused sum":     {Must(operators.NewSum(diagonal, sparse)), []entries{inSparse, inDiagonal}},
		"two diagonals": {Must(operators.NewSum(diagonal, diagonal)), []entries{inDiagonal, inDiagonal}},
		"nested sum": {
			Must(operators.NewSum(lowRank, Must(operators.NewSum(Callback(sparse), diagonal)), full, diagonal)),
			[]entries{inLowRank, inSparse, inDiagonal, inFull, inDiagonal},
		},
	} {
		if err := conformance.Operator(t.Context(), c.op); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		src, dst := Block(n, 5, framework.Float64, 5), framework.NewBlock(n, 5, framework.Float64)
		want := mat.NewDense(n, n, nil)
		for _, term := range c.terms {
			want.Apply(func(i, j int, sum float64) float64 { return sum + term(i, j) }, want)
		}
		var product mat.Dense
		product.Mul(want, blocks.View(src))
		if err := c.op.Apply(t.Context(), dst, src); err != nil || !mat.EqualApprox(blocks.View(dst), &product, 1e-12) {
			t.Errorf("%s differs from the dense product (%v)", name, err)
		}
		for _, bad := range []framework.Block{Block(n+1, 5, framework.Float64, 0), Block(n, 5, framework.Float32, 0), {Rows: n, Cols: 5}} {
			if c.op.Apply(t.Context(), dst, bad) == nil {
				t.Errorf("%s took a block that does not fit", name)
			}
		}
	}
}

func TestLargeMatrixConformsOnAllCores(t *testing.T) {
	if err := conformance.Operator(t.Context(), Weighted(20000, 3, 1)); err != nil {
		t.Error(err)
	}
}

func TestBadMatricesAreRefused(t *testing.T) {
	for name, rows := range map[string]framework.SparseRows{
		"no starts":      {},
		"one half":       {Start: []int{0, 1, 1}, Column: []int32{1}, Value: []float64{1}},
		"unequal halves": {Start: []int{0, 1, 2}, Column: []int32{1, 0}, Value: []float64{1, -1}},
		"column outside": {Start: []int{0, 1}, Column: []int32{1}, Value: []float64{1}},
		"starts go back": {Start: []int{0, 2, 1}, Column: []int32{0}, Value: []float64{1}},
		"NaN":            {Start: []int{0, 1}, Column: []int32{0}, Value: []float64{math.NaN()}},
	} {
		if _, err := operators.NewCSR(rows); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	_, outside := operators.FromEntries(2, []operators.Entry{{Row: -1}})
	_, oblong := operators.NewDense(mat.NewDense(2, 3, nil))
	_, weights := operators.NewLowRank(mat.NewDense(2, 3, nil), []float64{1})
	_, sizes := operators.NewSum(operators.Diagonal{1}, operators.Diagonal{1, 2})
	if outside == nil || oblong == nil || weights == nil || sizes == nil {
		t.Errorf("want four errors, got %v, %v, %v, %v", outside, oblong, weights, sizes)
	}
}

func TestCallbackReportsNaN(t *testing.T) {
	op := operators.Callback{N: 3, Multiply: func(_ context.Context, dst, _ []float64, _ int) error {
		dst[4] = math.NaN()
		return nil
	}}
	b := framework.NewBlock(3, 2, framework.Float64)
	if err := op.Apply(t.Context(), b.Clone(), b); !errors.Is(err, framework.ErrNotFinite) {
		t.Errorf("got %v", err)
	}
}

func TestLanczosBracketsTheSpectrum(t *testing.T) {
	for seed := range uint64(20) {
		a := Weighted(1+int(seed*seed/2), 4, seed)
		values := Eigenvalues(t, Dense(a))
		low, high := values[0], values[len(values)-1]
		for _, steps := range []int{1, 5, 40, 400} {
			b, slack := Must(operators.Lanczos(t.Context(), a, steps, seed)), 1e-5*(high-low)
			if b.Outer.Low > low || b.Outer.High < high || b.Inner.Low < low-slack || b.Inner.High > high+slack {
				t.Errorf("seed %d, %d steps: %+v does not bracket [%v, %v]", seed, steps, b, low, high)
			}
			if allowed := math.Pow(5/float64(steps), 2) * (high - low); steps >= 40 && b.Outer.Width()-b.Inner.Width() > allowed {
				t.Errorf("seed %d, %d steps: %+v is loose", seed, steps, b)
			}
		}
	}
}

func TestLOBPCGMatchesDenseEigenvalues(t *testing.T) {
	for _, c := range []struct{ n, k int }{{1, 1}, {5, 5}, {7, 3}, {150, 1}, {150, 6}} {
		a := Weighted(c.n, 4, 1)
		want := Eigenvalues(t, Dense(a))
		pairs := Must(operators.LOBPCG{Tolerance: 1e-9}.Lowest(t.Context(), Callback(a), c.k))
		var residual, scaled mat.Dense
		residual.Mul(Dense(a), blocks.View(pairs.Vectors))
		scaled.Mul(blocks.View(pairs.Vectors), mat.NewDiagDense(c.k, want[:c.k]))
		if !pairs.Converged || !mat.EqualApprox(&residual, &scaled, 1e-7) || math.Abs(pairs.Values[c.k-1]-want[c.k-1]) > 1e-9 ||
			math.Abs(mat.Norm(blocks.View(pairs.Vectors), 2)-math.Sqrt(float64(c.k))) > 1e-9 {
			t.Errorf("n = %d: got %v (converged: %v), want %v", c.n, pairs.Values, pairs.Converged, want[:c.k])
		}
	}
	if Must(operators.LOBPCG{Iterations: 2}.Lowest(t.Context(), Weighted(150, 4, 1), 2)).Converged {
		t.Error("two iterations claim to have converged")
	}
}

func TestLanczosBoundsMatricesOfAnySize(t *testing.T) {
	for _, size := range []float64{1e-320, 1e-200, 1e200, 1e300} {
		bounds := Must(operators.Lanczos(t.Context(), operators.Diagonal{-size, 2 * size, 4 * size}, 12, 1))
		low := bounds.Outer.Low / size
		high := bounds.Outer.High / size
		if !(low <= -1 && low > -1.01 && high >= 4 && high < 4.01) {
			t.Errorf("size %g: %+v", size, bounds)
		}
	}
}

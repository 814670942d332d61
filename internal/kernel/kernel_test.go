package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// onEverySet runs tests on each instruction set that this processor has.
func onEverySet(t *testing.T, tests ...func(*testing.T)) {
	t.Helper()
	best := active
	defer func() { active = best }()
	for active = portable; active <= best; active++ {
		for _, test := range tests {
			t.Run(Name(), test)
		}
	}
}

func randomSlice[T Float](r *rand.Rand, n int) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = T(r.NormFloat64())
	}
	return s
}

func randomSparse[T Float](r *rand.Rand, n, longestRow int) *Sparse[T] {
	a := &Sparse[T]{Start: make([]int, n+1)}
	for i := range n {
		for range r.IntN(longestRow + 1) {
			a.Column = append(a.Column, r.Int32N(int32(n)))
		}
		a.Start[i+1] = len(a.Column)
	}
	a.Value = randomSlice[T](r, len(a.Column))
	return a
}

func assertClose[T Float](t *testing.T, what string, got, want []T, scale float64) {
	t.Helper()
	tolerance := scale * 1e-13
	if sizeOf[T]() == 4 {
		tolerance = scale * 3e-5
	}
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= tolerance) {
			t.Fatalf("%s: element %d is %v, want %v", what, i, got[i], want[i])
		}
	}
}

func TestSparseStepMatchesReference(t *testing.T) {
	onEverySet(t, testSparseStep[float32], testSparseStep[float64])
}

func testSparseStep[T Float](t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 400 {
		n, cols := 1+r.IntN(40), 1+trial%100
		longestRow := r.IntN(20)
		if trial%20 == 15 {
			n, longestRow = 600000/cols, 1+trial%3*9 // large enough to prefetch
		}
		a := randomSparse[T](r, n, longestRow)
		lo := r.IntN(n)
		hi := min(n, lo+r.IntN(50))
		// The extra row shows any write past the end.
		size := (hi - lo + 1) * cols
		got := Step[T]{Dst: randomSlice[T](r, size), Src: randomSlice[T](r, n*cols), Cols: cols, Scale: 0.7, Shift: -0.3, Weight: 0.4}
		if r.IntN(2) == 0 {
			got.Diagonal = randomSlice[float64](r, n)
		}
		if r.IntN(2) == 0 {
			got.Sum = randomSlice[T](r, size)
		}
		if r.IntN(2) == 0 {
			got.Keep = -1
		} else if hi > lo {
			got.Dst[0] = T(math.NaN())
		}
		want := got
		want.Dst, want.Sum = slices.Clone(got.Dst), slices.Clone(got.Sum)
		inner, wantInner := SparseStep(a, &got, lo, hi), sparseStepGo(a, &want, lo, hi)
		assertClose(t, "dst", got.Dst, want.Dst, 1)
		assertClose(t, "sum", got.Sum, want.Sum, 1)
		assertClose(t, "inner product", []T{T(inner)}, []T{T(wantInner)}, float64(size))

		SparseProduct(a, got.Dst, got.Src, cols, lo, hi)
		clear(want.Dst[:size-cols])
		for i := lo; i < hi; i++ {
			for e := a.Start[i]; e < a.Start[i+1]; e++ {
				for c := range cols {
					want.Dst[(i-lo)*cols+c] += a.Value[e] * got.Src[int(a.Column[e])*cols+c]
				}
			}
		}
		assertClose(t, "product", got.Dst, want.Dst, 1)
	}
}

func TestVectorKernelsMatchReference(t *testing.T) {
	onEverySet(t, testVectorKernels[float32], testVectorKernels[float64])
}

func testVectorKernels[T Float](t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for n := range 150 {
		x, y := randomSlice[T](r, n), randomSlice[T](r, n+1)
		assertClose(t, "dot", []T{T(Dot(x, y))}, []T{T(dotGo(x, y))}, float64(n))
		want := slices.Clone(y)
		norm, wantNorm := Combine(0.5, x, -2, y), combineGo(0.5, x, -2, want)
		assertClose(t, "combination", y, want, 1)
		assertClose(t, "norm", []T{T(norm)}, []T{T(wantNorm)}, float64(n))
	}
}

func TestRelaxMatchesItsDefinition(t *testing.T) {
	onEverySet(t, testRelax[float32], testRelax[float64])
}

func testRelax[T Float](t *testing.T) {
	const rows = 9
	r := rand.New(rand.NewPCG(5, 6))
	for _, cols := range []int{2, 8, 16, 17, 32, 48, 256} {
		omega := r.Float64()
		v, g := randomSlice[T](r, rows*cols), randomSlice[T](r, rows*cols)
		Normalize(v, cols)
		clear(g[:cols])
		want, direction := slices.Clone(v), slices.Clone(g[cols:])
		Normalize(direction, cols)
		combineGo(-1-omega, direction, -omega, want[cols:])
		Normalize(want, cols)
		Relax(v, g, cols, omega)
		assertClose(t, "rows", v, want, 1)
	}
}

func TestFlipMatchesReference(t *testing.T) {
	test := func(t *testing.T) {
		r := rand.New(rand.NewPCG(7, 8))
		for n := range 70 {
			spins, fields, noise := randomSlice[float32](r, n), randomSlice[float32](r, n), randomSlice[float32](r, n)
			Signs(spins)
			want := slices.Clone(spins)
			Flip(spins, fields, noise, 0.7)
			flipGo(want, fields, noise, 0.7)
			assertClose(t, "spins", spins, want, 0)
		}
	}
	onEverySet(t, test)
}

func TestScreenMatchesItsDefinition(t *testing.T) {
	test := func(t *testing.T) {
		r := rand.New(rand.NewPCG(9, 10))
		for trial := range 100 {
			rows, tile, limits := trial%19, make([]Lanes, 1+r.IntN(70)), Lanes(randomSlice[float32](r, TileLanes))
			for c := range tile {
				tile[c] = Lanes(randomSlice[float32](r, TileLanes))
			}
			points, bias := randomSlice[float32](r, rows*len(tile)), randomSlice[float32](r, rows)
			scores, marks := make([]Lanes, rows), slices.Repeat([]uint32{0x55555555}, rows)
			Screen(scores, marks, tile, &limits, points, bias)
			for k := range rows * TileLanes {
				i, q := k/TileLanes, k%TileLanes
				want := bias[i]
				for c := range tile {
					want += points[i*len(tile)+c] * tile[c][q]
				}
				assertClose(t, "score", scores[i][q:], []float32{want}, 1)
				if marked := marks[i]>>q&1 == 1; marked != (scores[i][q] < limits[q]) {
					t.Fatalf("the score %v against the limit %v is marked %v", scores[i][q], limits[q], marked)
				}
			}
		}
	}
	onEverySet(t, test)
}

func TestPairDotsMatchReference(t *testing.T) {
	onEverySet(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 9))
		for count := range 20 {
			cols := int32(PairLanes * (1 + count%3))
			v := randomSlice[float32](r, 30*int(cols))
			var pairs []int32
			want := make([]float32, count+1) // the extra one shows any write past the end
			for k := range count {
				i, j := r.Int32N(30), r.Int32N(30)
				pairs = append(pairs, i, j)
				for c := range cols {
					want[k] += v[i*cols+c] * v[j*cols+c]
				}
			}
			got := make([]float32, count+1)
			PairDots(got[:count], v, int(cols), pairs)
			assertClose(t, "pair dots", got, want, 1)
		}
	})
}

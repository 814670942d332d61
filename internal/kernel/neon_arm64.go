//go:build !purego

package kernel

import "math/bits"

const neon instructionSet = 1

var names = [...]string{"go", "neon"}

// Every arm64 processor has NEON.
func detect() instructionSet { return neon }

type stepKernel func(start *int, rows int, column *int32, value, src, own, dst, sum *byte,
	diagonal *float64, stride, mode int, scale, shift, keep, weight float64) float64

// panels has kernels for strips of 1, 2, 4 and 8 registers, in single and in double precision.
var panels = [...][2]stepKernel{
	{stepF32Q1, stepF64Q1},
	{stepF32Q2, stepF64Q2},
	{stepF32Q4, stepF64Q4},
	{stepF32Q8, stepF64Q8},
}

const registerBytes = 16

func sparseStepSIMD[T Float](a *Sparse[T], s *Step[T], lo, hi int, productOnly bool) float64 {
	size := sizeOf[T]()
	fillsRegisters := s.Cols*size%registerBytes == 0
	useAssembly := fillsRegisters && len(a.Column) > 0 && lo < hi
	switch {
	case !useAssembly && productOnly:
		sparseProductGo(a, s.Dst, s.Src, s.Cols, lo, hi)
		return 0
	case !useAssembly:
		return sparseStepGo(a, s, lo, hi)
	}
	mode, dst, sum, diagonal := s.operands(lo, hi, productOnly)
	inner := 0.0
	for c := 0; c < s.Cols; {
		widest := min(len(panels), bits.Len(uint((s.Cols-c)*size/registerBytes))) - 1
		run := panels[widest][size/8]
		inner += run(&a.Start[lo], hi-lo, &a.Column[0], pointer(a.Value),
			pointer(s.Src[c:]), pointer(s.Src[lo*s.Cols+c:]), pointer(dst[c:]), pointer(sum[c:]),
			diagonal, s.Cols*size, mode, s.Scale, s.Shift, s.Keep, s.Weight)
		c += registerBytes << widest / size
	}
	return inner
}

// screenSIMD does the points as far as they come in fours, and returns how many that is.
func screenSIMD(scores []Lanes, marks []uint32, tile []Lanes, limits *Lanes, points, bias []float32) int {
	rows := len(bias) &^ 3
	if active == portable || rows == 0 || len(tile) == 0 {
		return 0
	}
	screenPairs(&scores[0], &marks[0], &tile[0], limits, &points[0], &bias[0], rows, len(tile))
	return rows
}

//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

const (
	avx2 instructionSet = iota + 1
	avx512
)

var names = [...]string{"go", "avx2", "avx512"}

func detect() instructionSet {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return avx512
	}
	return avx2
}

// modeRagged has short rows read in padded groups, which saves mispredicted branches.
const modeRagged = modeSum << 1

const (
	// Rows of a block larger than this come from beyond the core's own cache.
	prefetchAboveBytes = 2 << 20
	prefetchEntries    = 96
)

type stepKernel func(start *int, rows int, column, ahead, mask *int32, value, src, own, dst, sum *byte,
	diagonal *float64, stride, mode int, scale, shift, keep, weight float64) float64

// panel is a kernel for a strip of columns of a given width.
type panel struct {
	bytes          int
	needs          instructionSet
	single, double stepKernel
}

var panels = [...]panel{
	{256, avx512, stepF32Z4, stepF64Z4},
	{128, avx512, stepF32Z2, stepF64Z2},
	{64, avx512, stepF32Z1, stepF64Z1},
	{128, avx2, stepF32Y4, stepF64Y4},
	{64, avx2, stepF32Y2, stepF64Y2},
	{32, avx2, stepF32Y1, stepF64Y1},
}

// A window of eight words into masks selects the first 0 to 8 words of a register.
var masks = [16]int32{-1, -1, -1, -1, -1, -1, -1, -1}

func widestPanel(bytes int) panel {
	for _, p := range &panels {
		if p.bytes <= bytes && p.needs <= active {
			return p
		}
	}
	return panel{bytes, avx2, stepF32Masked, stepF64Masked}
}

// isRagged reports whether the first few rows keep changing in length.
func isRagged(start []int) bool {
	changes := 0
	for i := 2; i < min(len(start), 10); i++ {
		if start[i]-start[i-1] != start[i-1]-start[i-2] {
			changes++
		}
	}
	return changes > 2
}

func sparseStepSIMD[T Float](a *Sparse[T], s *Step[T], lo, hi int, productOnly bool) float64 {
	if lo >= hi {
		return 0
	}
	size := sizeOf[T]()
	mode, dst, sum, diagonal := s.operands(lo, hi, productOnly)
	var column, ahead *int32
	var value *byte
	if len(a.Column) > 0 {
		column = &a.Column[0]
		value = pointer(a.Value)
	}
	// Prefetching and padding read beyond the last entry of these rows, so the end of the matrix goes without them.
	if len(s.Src)*size > prefetchAboveBytes && a.Start[hi]+2*prefetchEntries < len(a.Column) {
		ahead = &a.Column[prefetchEntries]
		if isRagged(a.Start[lo : hi+1]) {
			mode |= modeRagged
		}
	}
	inner := 0.0
	for c := 0; c < s.Cols; {
		p := widestPanel((s.Cols - c) * size)
		run := p.double
		if size == 4 {
			run = p.single
		}
		inner += run(&a.Start[lo], hi-lo, column, ahead, &masks[max(0, 8-p.bytes/4)], value,
			pointer(s.Src[c:]), pointer(s.Src[lo*s.Cols+c:]), pointer(dst[c:]), pointer(sum[c:]),
			diagonal, s.Cols*size, mode, s.Scale, s.Shift, s.Keep, s.Weight)
		c += p.bytes / size
	}
	return inner
}

//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func detect() instructionSet {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return avx512
	}
	return avx2
}

func pointer[T Float](s []T) *byte { return (*byte)(unsafe.Pointer(&s[0])) }

// vectorPart returns how many leading elements the assembly takes: whole registers of 32 bytes.
func vectorPart[T Float](length int) int {
	if active == portable {
		return 0
	}
	return length - length%(32/sizeOf[T]())
}

func dotSIMD[T Float](x, y []T) (done int, total float64) {
	switch done = vectorPart[T](len(x)); {
	case done == 0:
		return 0, 0
	case sizeOf[T]() == 4:
		return done, dotF32(pointer(x), pointer(y), 4*done)
	}
	return done, dotF64(pointer(x), pointer(y), 8*done)
}

func combineSIMD[T Float](a float64, x []T, b float64, y []T) (done int, total float64) {
	switch done = vectorPart[T](len(x)); {
	case done == 0:
		return 0, 0
	case sizeOf[T]() == 4:
		return done, combineF32(pointer(x), pointer(y), 4*done, a, b)
	}
	return done, combineF64(pointer(x), pointer(y), 8*done, a, b)
}

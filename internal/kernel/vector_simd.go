//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

func pointer[T Float](s []T) *byte { return (*byte)(unsafe.Pointer(&s[0])) }

// vectorPart returns how many leading elements the assembly takes: whole registers of 32 bytes.
func vectorPart[T Float](length int) int {
	if active == portable {
		return 0
	}
	return length - length%(32/sizeOf[T]())
}

func dotSIMD[T Float](x, y []T) (done int, total float64) {
	done = vectorPart[T](len(x))
	switch {
	case done == 0:
		return 0, 0
	case sizeOf[T]() == 4:
		return done, dotF32(pointer(x), pointer(y), 4*done)
	}
	return done, dotF64(pointer(x), pointer(y), 8*done)
}

func combineSIMD[T Float](a float64, x []T, b float64, y []T) (done int, total float64) {
	done = vectorPart[T](len(x))
	switch {
	case done == 0:
		return 0, 0
	case sizeOf[T]() == 4:
		return done, combineF32(pointer(x), pointer(y), 4*done, a, b)
	}
	return done, combineF64(pointer(x), pointer(y), 8*done, a, b)
}

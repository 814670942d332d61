// Package memory allocates the large arrays that kernels read at random.
package memory

import "unsafe"

const (
	cacheLine = 64
	hugePage  = 2 << 20
)

// Number is an element type that holds no pointers.
type Number interface {
	~int8 | ~uint8 | ~int32 | ~uint32 | ~int | ~uint64 | ~float32 | ~float64
}

// Make returns n zeros that start on a cache line, on huge pages where the system has them.
func Make[T Number](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	raw := make([]T, n+cacheLine/size)
	skip := int(-uintptr(unsafe.Pointer(&raw[0]))%cacheLine) / size
	if n*size >= 2*hugePage {
		adviseHugePages(View[uint8](raw))
	}
	return raw[skip : skip+n : skip+n]
}

// View returns the memory of s, up to its capacity, as elements of another type.
func View[To, From Number](s []From) []To {
	length := cap(s) * int(unsafe.Sizeof(From(0))) / int(unsafe.Sizeof(To(0)))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), length)
}

// Package memory allocates the large arrays that kernels read at random.
package memory

import (
	"sync"
	"unsafe"
)

// HugePage is the size of one, in bytes.
const HugePage = 2 << 20

const (
	cacheLine      = 64
	slabBytes      = 4 * HugePage
	smallestCarved = 16 << 10
)

// Number is an element type that holds no pointers.
type Number interface {
	~int8 | ~uint8 | ~int16 | ~int32 | ~uint32 | ~int | ~uint64 | ~float32 | ~float64
}

// Make returns n zeros that start on a cache line, on huge pages where the system has them.
func Make[T Number](n int) []T {
	bytes := n * int(unsafe.Sizeof(T(0)))
	var raw []byte
	if bytes >= smallestCarved && bytes <= HugePage && hasHugePages {
		raw = carve(bytes)
	} else {
		raw = aligned(bytes, cacheLine)
	}
	return View[T](raw)[:n:n]
}

// Grow is slices.Grow on huge pages. The element type is any because only its size matters.
func Grow[T any](s []T, extra int) []T {
	grown := make([]T, len(s), len(s)+extra)
	if bytes := cap(grown) * int(unsafe.Sizeof(grown[0])); bytes >= HugePage {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(grown))), bytes))
	}
	copy(grown, s)
	return grown
}

// aligned returns at least one byte, since an empty slice has no address to align.
func aligned(bytes int, alignment uintptr) []byte {
	raw := make([]byte, bytes+int(alignment))
	raw = raw[-uintptr(unsafe.Pointer(&raw[0]))%alignment:]
	if bytes >= HugePage {
		adviseHugePages(raw)
	}
	return raw[:max(1, bytes):max(1, bytes)]
}

// slab is the unused end of some huge pages. Arrays of middle size are carved from it,
// because on a small graph the faults of ordinary pages cost as much as the arithmetic.
var slab struct {
	sync.Mutex
	rest []byte
}

func carve(bytes int) []byte {
	slab.Lock()
	defer slab.Unlock()
	bytes = (bytes + cacheLine - 1) / cacheLine * cacheLine
	if len(slab.rest) < bytes {
		slab.rest = aligned(slabBytes, HugePage)
	}
	piece := slab.rest[:bytes:bytes]
	slab.rest = slab.rest[bytes:]
	return piece
}

// View returns the memory of s, up to its capacity, as elements of another type.
func View[To, From Number](s []From) []To {
	length := cap(s) * int(unsafe.Sizeof(From(0))) / int(unsafe.Sizeof(To(0)))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), length)
}

package memory

import (
	"os"
	"syscall"
	"unsafe"
)

const hasHugePages = true

func adviseHugePages(region []byte) {
	skip := -uintptr(unsafe.Pointer(&region[0])) % uintptr(os.Getpagesize())
	// Only advice: a kernel without huge pages refuses it, and nothing is lost.
	_ = syscall.Madvise(region[skip:], syscall.MADV_HUGEPAGE)
}

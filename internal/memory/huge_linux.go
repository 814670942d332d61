package memory

import (
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hasHugePages = true

func adviseHugePages(region []byte) {
	skip := -uintptr(unsafe.Pointer(&region[0])) % uintptr(os.Getpagesize())
	// Only advice: a kernel without huge pages refuses it, and nothing is lost.
	_ = unix.Madvise(region[skip:], unix.MADV_HUGEPAGE)
}

// Collapse asks for huge pages under a shared mapping, which most systems give only on this request.
func Collapse(region []byte) {
	var sink byte
	for at := 0; at < len(region); at += HugePage { // a range without any page is passed over
		sink += region[at]
	}
	runtime.KeepAlive(sink)
	_ = unix.Madvise(region, unix.MADV_COLLAPSE) // only advice
}

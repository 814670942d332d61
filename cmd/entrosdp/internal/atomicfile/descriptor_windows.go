package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// descriptorNamed finds none, since Windows has no paths for descriptors.
func descriptorNamed(_, _ string) (descriptor int, isDescriptor bool) { return noDescriptor, false }

func checkDescriptor(int) error { return nil }

// standardStream returns the handle of stdout or stderr if that writes to the file, and otherwise noDescriptor.
func standardStream(file fs.FileInfo) int {
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		info, err := stream.Stat()
		if err == nil && info.Mode().IsRegular() && os.SameFile(info, file) {
			return int(stream.Fd())
		}
	}
	return noDescriptor
}

// duplicate returns a file that shares the position of a handle, and can be closed without closing that.
func duplicate(handle int) (*os.File, error) {
	process, err := syscall.GetCurrentProcess()
	if err != nil {
		return nil, err
	}
	var second syscall.Handle
	const access = syscall.DUPLICATE_SAME_ACCESS
	if err := syscall.DuplicateHandle(process, syscall.Handle(handle), process, &second, 0, false, access); err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(second), "standard stream"), nil
}

//go:build unix

package atomicfile

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// descriptorNamed reports whether a name stands for a descriptor, and returns its number if it is one of ours.
// Such a name looks like a link to a file, but the file belongs to whoever opened it.
func descriptorNamed(directory, name string) (descriptor int, isDescriptor bool) {
	number, err := strconv.ParseUint(name, 10, 31)
	if err != nil {
		return noDescriptor, false
	}
	directory, err = filepath.EvalSymlinks(directory)
	if err != nil {
		return noDescriptor, false
	}
	directory, err = filepath.Abs(directory)
	if err != nil {
		return noDescriptor, false
	}
	if directory == "/dev/fd" {
		return int(number), true
	}
	if !strings.HasPrefix(directory, "/proc/") || filepath.Base(directory) != "fd" {
		return noDescriptor, false
	}
	self, err := filepath.EvalSymlinks("/proc/self")
	if err == nil && strings.HasPrefix(directory, self+"/") {
		return int(number), true
	}
	return noDescriptor, true
}

// checkDescriptor accepts a descriptor that the process was started with, if it is open for writing.
func checkDescriptor(descriptor int) error {
	// One that closes on exec cannot have been inherited, so it is the runtime's own or a plugin's.
	flags, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFD, 0)
	if err != nil || flags&unix.FD_CLOEXEC != 0 {
		return fmt.Errorf("descriptor %d is not open", descriptor)
	}
	status, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFL, 0)
	if err != nil || status&unix.O_ACCMODE == unix.O_RDONLY {
		return fmt.Errorf("descriptor %d is not open for writing", descriptor)
	}
	return nil
}

// standardStream returns the descriptor of stdout or stderr if that writes to the file, and otherwise noDescriptor.
func standardStream(file fs.FileInfo) int {
	for i, stream := range []*os.File{os.Stdout, os.Stderr} {
		descriptor := unix.Stdout + i
		info, err := stream.Stat()
		if err == nil && os.SameFile(info, file) && checkDescriptor(descriptor) == nil {
			return descriptor
		}
	}
	return noDescriptor
}

// duplicate returns a file that shares the position of a descriptor, and can be closed without closing that.
func duplicate(descriptor int) (*os.File, error) {
	second, err := unix.FcntlInt(uintptr(descriptor), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(second), fmt.Sprint("descriptor ", descriptor)), nil
}

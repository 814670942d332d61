package atomicfile

import (
	"io/fs"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// createUnnamed opens a file in the directory that vanishes with the process, unless link gives it a name.
// The file is nil where the system cannot do that.
func createUnnamed(directory string, mode fs.FileMode) (file *os.File, link func(name string) error) {
	file, err := os.OpenFile(directory, os.O_RDWR|unix.O_TMPFILE, mode)
	if err != nil {
		return nil, nil
	}
	handle := "/proc/self/fd/" + strconv.Itoa(int(file.Fd()))
	if _, err := os.Stat(handle); err != nil {
		_ = file.Close() // nothing was written
		return nil, nil
	}
	return file, func(name string) error {
		return unix.Linkat(unix.AT_FDCWD, handle, unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
	}
}

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const (
	noDescriptor = -1
	// The system reports a loop first. This limit ends one that is made while we follow it.
	mostLinks = 255
)

// Target is what a path leads to, once its symbolic links are followed.
type Target struct {
	// The directory ends in a separator. It is never cleaned, since link/.. need not be the directory of the link.
	directory string
	name      string
	// info is nil if there is no file yet.
	info fs.FileInfo
	// descriptor is the one of this process through which to write, or noDescriptor.
	descriptor int
	// heldOpen tells that the path names a descriptor, of this process or of another.
	heldOpen bool
}

// Locate follows a path. It fails if that leads to nothing that could be written.
func Locate(path string) (Target, error) {
	target, err := locate(path)
	return target, describe(path, err)
}

func locate(path string) (Target, error) {
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Target{}, err
	}
	if info != nil && info.IsDir() {
		return Target{}, errors.New("it is a directory")
	}
	target, err := follow(path)
	if err != nil {
		return Target{}, err
	}
	target.info = info
	if target.descriptor != noDescriptor {
		if err := checkDescriptor(target.descriptor); err != nil {
			return Target{}, err
		}
	}
	if info == nil {
		if target.heldOpen {
			return Target{}, errors.New("the descriptor is not open")
		}
		return target, nil
	}
	// Sharing the position of stdout or stderr keeps what they hold already, and what they are given later.
	standard := standardStream(info)
	if standard != noDescriptor {
		target.descriptor = standard
	}
	if target.descriptor == noDescriptor && info.Mode().Type() == fs.ModeSocket {
		return Target{}, errors.New("it is a socket")
	}
	return target, nil
}

// follow goes from link to link, as far as a descriptor or a name that is no link. That name need not exist.
func follow(path string) (Target, error) {
	for range mostLinks {
		directory, name := filepath.Split(path)
		if directory == "" {
			directory = "." + string(filepath.Separator)
		}
		target := Target{directory: directory, name: name}
		target.descriptor, target.heldOpen = descriptorNamed(directory, name)
		if target.heldOpen || !isLink(path) {
			return target, nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			return Target{}, err
		}
		path = next
		if !filepath.IsAbs(next) {
			path = directory + next
		}
	}
	return Target{}, errors.New("too many levels of symbolic links")
}

func isLink(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().Type() == fs.ModeSymlink
}

func (t Target) path() string { return t.directory + t.name }

// IsFile reports whether Write replaces the content, as opposed to adding to a stream.
func (t Target) IsFile() bool {
	if t.heldOpen || t.descriptor != noDescriptor {
		return false
	}
	return t.info == nil || t.info.Mode().IsRegular()
}

// IsDevice reports whether the target is a device such as /dev/null, under its own name.
func (t Target) IsDevice() bool {
	return !t.heldOpen && t.info != nil && t.info.Mode()&fs.ModeCharDevice != 0
}

// Alters reports whether writing would change what is stored in the given file.
func (t Target) Alters(file fs.FileInfo) bool {
	return t.info != nil && stores(t.info) && os.SameFile(t.info, file)
}

// stores tells files and disks from terminals and pipes, which are read and written independently.
func stores(info fs.FileInfo) bool {
	return info.Mode().IsRegular() || info.Mode().Type() == fs.ModeDevice
}

// Clashes reports whether writing to both targets would lose one of the two results.
func (t Target) Clashes(other Target) bool {
	switch {
	case t.info == nil && other.info == nil:
		return sameName(t.name, other.name) && sameDirectory(t.directory, other.directory)
	case t.info == nil || other.info == nil || !os.SameFile(t.info, other.info):
		return false
	case t.descriptor != noDescriptor && t.descriptor == other.descriptor:
		return false
	case t.info.Mode().Type() == fs.ModeNamedPipe:
		// Unless a descriptor holds the pipe open, its reader leaves after the first result.
		return t.descriptor == noDescriptor && other.descriptor == noDescriptor
	}
	return stores(t.info)
}

func sameName(a, b string) bool {
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		return strings.EqualFold(a, b)
	}
	return a == b
}

func sameDirectory(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

package atomicfile

import (
	"bytes"
	"errors"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	accessList = "system.posix_acl_access"
	// Linux allows this many bytes for the value of an attribute, and for the list of names.
	attributeBytes = 64 << 10
)

// copyAttributes gives a file the extended attributes of another, among which is the access list.
func copyAttributes(file *os.File, from string) error {
	descriptor := int(file.Fd())
	buffer := make([]byte, attributeBytes)
	size, err := unix.Listxattr(from, buffer)
	if errors.Is(err, unix.ENOTSUP) {
		return nil
	}
	if err != nil {
		return err
	}
	// A list that was inherited from the directory could admit users whom the old file kept out.
	err = unix.Fremovexattr(descriptor, accessList)
	if err != nil && !errors.Is(err, unix.ENODATA) && !errors.Is(err, unix.ENOTSUP) {
		return err
	}
	for name := range strings.SplitSeq(string(buffer[:size]), "\x00") {
		if name == "" || vouchesForContent(name) {
			continue
		}
		size, err := unix.Getxattr(from, name, buffer)
		if err != nil {
			return err
		}
		if err := setAttribute(descriptor, name, buffer[:size]); err != nil {
			return err
		}
	}
	return nil
}

// vouchesForContent tells the attributes that must not outlive the old content.
func vouchesForContent(name string) bool {
	return name == "security.capability" || name == "security.ima" || name == "security.evm"
}

// setAttribute leaves alone a value that is right, since a user may lack the right to set a security label.
func setAttribute(descriptor int, name string, value []byte) error {
	present := make([]byte, len(value)+1)
	size, err := unix.Fgetxattr(descriptor, name, present)
	if err == nil && bytes.Equal(present[:size], value) {
		return nil
	}
	return unix.Fsetxattr(descriptor, name, value, 0)
}

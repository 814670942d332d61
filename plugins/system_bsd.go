//go:build unix && !linux

package plugins

import (
	"os"
	"syscall"
)

// detached keeps Ctrl-C from the child.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// namelessFile returns a file that goes with its last user.
func namelessFile() (*os.File, error) {
	file, err := os.CreateTemp("", "entrosdp")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}

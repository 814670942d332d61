package plugins

import (
	"errors"
	"os"
	"syscall"
)

// detached keeps Ctrl-C from the child.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func killGroup(leader *os.Process) { _ = leader.Kill() } // it fails if the process has ended

func socketBase() string { return os.TempDir() }

func namelessFile() (*os.File, error) { return nil, errors.ErrUnsupported }

//go:build unix

package plugins

import (
	"os"
	"syscall"
)

func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) } // it fails if all have ended

// socketBase is the temporary directory, unless that would make the path too long for a socket.
func socketBase() string {
	if len(os.TempDir()) > 55 {
		return "/tmp"
	}
	return os.TempDir()
}

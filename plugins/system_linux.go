package plugins

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// detached keeps Ctrl-C from the child, and ends it with us even if it is frozen.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// namelessFile returns memory that goes with its last user. The seal keeps a plugin from cutting it under our mapping.
func namelessFile() (*os.File, error) {
	descriptor, err := unix.MemfdCreate("entrosdp", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	_, _ = unix.FcntlInt(uintptr(descriptor), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK) // only a safeguard
	return os.NewFile(uintptr(descriptor), "shared memory"), nil
}

//go:build unix

package wire

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/entrosdp/entrosdp/internal/memory"
)

// Mapping is a view of the shared file.
type Mapping struct {
	File *os.File
	Data []byte

	region []byte // holds Data at the start of a huge page
}

// Resize maps the first bytes of the file in place of what was mapped; 0 only unmaps.
func (m *Mapping) Resize(size int) (err error) {
	if size == len(m.Data) {
		return nil
	}
	if m.region != nil {
		err, m.region, m.Data = unix.Munmap(m.region), nil, nil
	}
	if err != nil || size == 0 {
		return err
	}
	if m.region, err = unix.Mmap(-1, 0, size+memory.HugePage, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE); err != nil {
		return err
	}
	data := m.region[-uintptr(unsafe.Pointer(&m.region[0]))%memory.HugePage:][:size:size]
	if _, err = unix.MmapPtr(int(m.File.Fd()), 0, unsafe.Pointer(&data[0]), uintptr(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_FIXED); err == nil {
		m.Data = data
		memory.Collapse(data)
	}
	return err
}

// Inherited returns the host's shared file if it begins with the token, and otherwise nil.
func Inherited(token []byte) *Mapping {
	start := make([]byte, len(token))
	if _, err := unix.Pread(SharedDescriptor, start, 0); err != nil || len(token) == 0 || string(start) != string(token) {
		return nil
	}
	unix.CloseOnExec(SharedDescriptor)
	return &Mapping{File: os.NewFile(SharedDescriptor, "shared memory")}
}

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
func (m *Mapping) Resize(size int) error {
	if size == len(m.Data) {
		return nil
	}
	if err := m.unmap(); err != nil || size == 0 {
		return err
	}
	// The system aligns a mapping to small pages only. So a larger range of addresses is reserved,
	// and the file is mapped over the part of it that starts at a huge page.
	region, err := unix.Mmap(-1, 0, size+memory.HugePage, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return err
	}
	m.region = region
	toHugePage := -uintptr(unsafe.Pointer(&region[0])) % memory.HugePage
	data := region[toHugePage:][:size:size]
	const access, flags = unix.PROT_READ | unix.PROT_WRITE, unix.MAP_SHARED | unix.MAP_FIXED
	if _, err := unix.MmapPtr(int(m.File.Fd()), 0, unsafe.Pointer(&data[0]), uintptr(size), access, flags); err != nil {
		return err
	}
	m.Data = data
	memory.Collapse(data)
	return nil
}

func (m *Mapping) unmap() error {
	region := m.region
	if region == nil {
		return nil
	}
	m.region, m.Data = nil, nil
	return unix.Munmap(region)
}

// Inherited returns the host's shared file if it begins with the token, and otherwise nil.
func Inherited(token []byte) *Mapping {
	start := make([]byte, len(token))
	_, err := unix.Pread(SharedDescriptor, start, 0)
	if err != nil || len(token) == 0 || string(start) != string(token) {
		return nil
	}
	unix.CloseOnExec(SharedDescriptor)
	return &Mapping{File: os.NewFile(SharedDescriptor, "shared memory")}
}

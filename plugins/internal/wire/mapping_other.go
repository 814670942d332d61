//go:build !unix

package wire

import "os"

// Mapping is never used on a system that cannot pass a file to a child.
type Mapping struct {
	File *os.File
	Data []byte
}

// Resize does nothing.
func (*Mapping) Resize(int) error { return nil }

// Inherited returns nil.
func Inherited([]byte) *Mapping { return nil }

//go:build !linux

package memory

const hasHugePages = false

func adviseHugePages([]byte) {}

// Collapse asks for huge pages under a shared mapping, which this system does not have.
func Collapse([]byte) {}

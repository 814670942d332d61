package atomicfile

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
)

const (
	private fs.FileMode = 0o600
	// The umask takes from this mode what the user does not grant to others.
	usual fs.FileMode = 0o666
)

// draft is a temporary file that holds new content until it is whole.
type draft struct {
	file *os.File
	// path is the name that the draft has, or that link will give it.
	path string
	// link is nil if the draft has its name from the start.
	link func(path string) error
	// elsewhere tells that the draft is not in the directory of its target.
	elsewhere bool
}

// newDraft makes an empty draft in a directory whose name ends in a separator.
func newDraft(directory string, mode fs.FileMode) (*draft, error) {
	path := fmt.Sprintf("%s.entrosdp-%016x.tmp", directory, rand.Uint64())
	file, link := createUnnamed(directory, mode)
	if file != nil {
		return &draft{file: file, path: path, link: link}, nil
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, err
	}
	return &draft{file: file, path: path}, nil
}

// finish leaves the draft on the disk, closed and under its name.
func (d *draft) finish() error {
	if err := d.file.Sync(); err != nil {
		return err
	}
	if d.link != nil {
		if err := d.link(d.path); err != nil {
			return err
		}
	}
	return d.file.Close()
}

// discard removes whatever is left. Its steps fail, and do no harm, if the draft has been finished or renamed.
func (d *draft) discard() {
	_ = d.file.Close()
	_ = os.Remove(d.path)
}

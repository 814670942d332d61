package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// begin returns an empty draft for a file, if the user may write to that file.
func (t Target) begin() (*draft, error) {
	if t.info == nil {
		return newDraft(t.directory, usual)
	}
	// A rename asks only the directory for permission, and would replace a file that is read-only.
	file, err := os.OpenFile(t.path(), os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	if err := file.Close(); err != nil {
		return nil, err
	}
	d, err := newDraft(t.directory, private)
	if err == nil {
		return d, nil
	}
	d, err = newDraft(os.TempDir()+string(os.PathSeparator), private)
	if err != nil {
		return nil, fmt.Errorf("no temporary file can be made beside it or in %s: %w", os.TempDir(), errors.Unwrap(err))
	}
	d.elsewhere = true
	return d, nil
}

// replace renames a whole draft over the file. Where that is impossible, or would lose the file's other names, its
// owner or its permissions, it copies the draft into the file.
func (t Target) replace(content func(io.Writer) error) error {
	d, err := t.begin()
	if err != nil {
		return err
	}
	defer d.discard()
	if err := content(d.file); err != nil {
		return err
	}
	if t.info != nil && !t.passOn(d) {
		return overwrite(t.path(), d.file)
	}
	if err := d.finish(); err != nil {
		return err
	}
	err = os.Rename(d.path, t.path())
	if err == nil || t.info == nil {
		return err
	}
	// A file that is mounted on its own, as in a container, can be written but not replaced.
	finished, err := os.Open(d.path)
	if err != nil {
		return err
	}
	err = overwrite(t.path(), finished)
	return errors.Join(err, finished.Close())
}

// passOn gives the draft all that the file has besides its content, and reports whether it could.
// The mode comes last, so that it never applies to another group or another access list.
func (t Target) passOn(d *draft) bool {
	if d.elsewhere || hasOtherNames(t.info) {
		return false
	}
	if err := copyOwner(d.file, t.info); err != nil {
		return false
	}
	if err := copyAttributes(d.file, t.path()); err != nil {
		return false
	}
	return d.file.Chmod(t.info.Mode()) == nil
}

// overwrite copies the source into an existing file.
func overwrite(path string, source *os.File) error {
	info, err := source.Stat()
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	err = copyInto(file, source, info.Size())
	return errors.Join(err, file.Close())
}

// copyInto first writes the part that makes the file longer, so that a full disk leaves the old content as it was.
func copyInto(file *os.File, source io.ReaderAt, size int64) error {
	old, err := file.Stat()
	if err != nil {
		return err
	}
	common := min(size, old.Size())
	if err := copyRange(file, source, common, size); err != nil {
		return errors.Join(err, file.Truncate(old.Size()))
	}
	if err := copyRange(file, source, 0, common); err != nil {
		return err
	}
	if err := file.Truncate(size); err != nil {
		return err
	}
	return file.Sync()
}

func copyRange(file *os.File, source io.ReaderAt, start, end int64) error {
	_, err := io.Copy(io.NewOffsetWriter(file, start), io.NewSectionReader(source, start, end-start))
	return err
}

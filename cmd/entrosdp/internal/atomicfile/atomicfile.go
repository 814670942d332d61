// Package atomicfile writes results so that nothing is lost: a file is replaced whole or not at all, and keeps its
// links, its owner and its mode. Descriptors, devices and pipes are written to, and never replaced.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Check reports whether Write could write to the path, without touching what is there.
func Check(path string) error {
	target, err := Locate(path)
	if err != nil {
		return err
	}
	return describe(path, target.check())
}

// Write gives the path what content writes. If content fails, a file stays as it was.
func Write(path string, content func(io.Writer) error) error {
	target, err := Locate(path)
	if err != nil {
		return err
	}
	if target.IsFile() {
		return describe(path, target.replace(content))
	}
	return describe(path, target.stream(content))
}

// ScratchDir returns a directory for temporary files on the disk to which the path leads. It is empty if the path
// leads to no file, or to a directory in which none can be made.
func ScratchDir(path string) string {
	target, err := Locate(path)
	if err != nil || !target.IsFile() {
		return ""
	}
	trial, err := newDraft(target.directory, private)
	if err != nil {
		return ""
	}
	trial.discard()
	return target.directory
}

func (t Target) check() error {
	if t.descriptor != noDescriptor {
		return nil
	}
	if !t.IsFile() {
		// Opening a pipe would wait for its reader, and closing it would send the reader away.
		return mayWrite(t.path())
	}
	trial, err := t.begin()
	if err != nil {
		return err
	}
	trial.discard()
	return nil
}

// stream writes after whatever has been written before.
func (t Target) stream(content func(io.Writer) error) error {
	file, err := t.openStream()
	if err != nil {
		return err
	}
	err = content(file)
	return errors.Join(err, file.Close())
}

func (t Target) openStream() (*os.File, error) {
	if t.descriptor != noDescriptor {
		return duplicate(t.descriptor)
	}
	if t.info.Mode().IsRegular() {
		return os.OpenFile(t.path(), os.O_WRONLY|os.O_APPEND, 0)
	}
	return os.OpenFile(t.path(), os.O_WRONLY, 0)
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Package atomicfile replaces a file whole or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Check reports whether Write could replace the file, without touching it.
func Check(path string) error {
	target, info := resolve(path)
	if info != nil && info.IsDir() {
		return fmt.Errorf("cannot write %s: it is a directory", path)
	}
	if info != nil && !info.Mode().IsRegular() {
		return nil
	}
	file, err := create(nameBeside(target))
	if err == nil {
		err = errors.Join(file.Close(), os.Remove(file.Name()))
	}
	return describe(path, err)
}

// Write replaces the file with what content writes. A device or a pipe is written in place.
func Write(path string, content func(io.Writer) error) error {
	target, info := resolve(path)
	if info != nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err == nil {
			err = errors.Join(content(file), file.Close())
		}
		return describe(path, err)
	}
	file, link := createUnnamed(target)
	temporary := nameBeside(target)
	var err error
	if file == nil {
		if file, err = create(temporary); err != nil {
			return describe(path, err)
		}
	}
	if err = content(file); err == nil && info != nil {
		err = file.Chmod(info.Mode().Perm())
	}
	if err = errors.Join(err, file.Sync()); err == nil && link != nil {
		err = link(temporary)
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(temporary, target)
	}
	if err != nil {
		_ = os.Remove(temporary) // which may not exist
	}
	return describe(path, err)
}

// resolve follows links, so that the link stays and its target is replaced. info is nil for a new file.
func resolve(path string) (target string, info fs.FileInfo) {
	info, _ = os.Stat(path)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target, info
	}
	return path, info
}

func nameBeside(path string) string {
	return filepath.Join(filepath.Dir(path), fmt.Sprintf(".entrosdp-%016x.tmp", rand.Uint64()))
}

func create(name string) (*os.File, error) {
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

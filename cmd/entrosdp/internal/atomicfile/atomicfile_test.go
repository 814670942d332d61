package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFailedWriteLeavesTheOldFile(t *testing.T) {
	directory := t.TempDir()
	path := filepath.Join(directory, "out.csv")
	write := func(text string, failure error) error {
		return Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, failure)
		})
	}
	if err := errors.Join(Check(path), write("old", nil)); err != nil {
		t.Fatal(err)
	}
	failure := write("new", errors.New("disk full"))
	content, _ := os.ReadFile(path)
	files, _ := os.ReadDir(directory)
	if failure == nil || string(content) != "old" || len(files) != 1 {
		t.Errorf("error %v, content %q, %d files", failure, content, len(files))
	}
	if Check(directory) == nil || Check(filepath.Join(directory, "missing", "x")) == nil {
		t.Error("an unwritable path passed the check")
	}
}

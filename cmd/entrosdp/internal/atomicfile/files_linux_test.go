package atomicfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"golang.org/x/sys/unix"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

func writeText(path, text string) error {
	return Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	got := string(Must(os.ReadFile(path)))
	if got != want {
		t.Errorf("%s holds %q, want %q", path, got, want)
	}
}

func TestLinksStayAndTheirTargetIsWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	Must(0, os.MkdirAll("far/inner", 0o700))
	Must(0, os.Symlink("far/inner", "near"))
	Must(0, os.Symlink("../result", "far/inner/second"))
	Must(0, os.Symlink("near/second", "first"))
	// The chain dangles at the first write, and no longer at the second.
	for _, text := range []string{"one", "two"} {
		Must(0, Check("first"))
		Must(0, writeText("first", text))
		wantText(t, "far/result", text)
		if !isLink("first") || !isLink("near/second") {
			t.Fatal("a link was replaced")
		}
	}
	Must(0, writeText("near/../other", "three"))
	wantText(t, "far/other", "three")
	if !sameDirectory(ScratchDir("first"), "far") {
		t.Errorf("the scratch directory is %q, want far", ScratchDir("first"))
	}
}

func TestPathsThatLeadNowhereAreRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	Must(0, os.Symlink("loop", "loop"))
	Must(0, os.Symlink("missing/result", "astray"))
	Must(0, os.WriteFile("file", nil, 0o600))
	for path, want := range map[string]string{
		"loop":                   "too many levels of symbolic links",
		"astray":                 "no such file",
		"new/":                   "no such file",
		"file/result":            "not a directory",
		"/dev/fd/987":            "descriptor 987 is not open",
		strings.Repeat("n", 300): "too long",
	} {
		for _, err := range []error{Check(path), writeText(path, "new")} {
			if err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", path, err, want)
			}
		}
	}
	if !isLink("loop") || !isLink("astray") || len(Must(os.ReadDir("."))) != 3 {
		t.Error("the directory was changed")
	}
}

func TestHardLinksStayOneFile(t *testing.T) {
	t.Chdir(t.TempDir())
	Must(0, os.WriteFile("file", []byte("old"), 0o600))
	Must(0, os.Link("file", "twin"))
	for _, text := range []string{"a longer text", "short"} {
		Must(0, writeText("file", text))
		wantText(t, "twin", text)
	}
	err := Write("file", func(w io.Writer) error {
		Must(io.WriteString(w, "half"))
		return errors.New("interrupted")
	})
	if err == nil {
		t.Error("the failure was lost")
	}
	wantText(t, "twin", "short")
}

// breakingSource fails once it has given its text.
type breakingSource string

func (s breakingSource) ReadAt(buffer []byte, offset int64) (int, error) {
	rest := strings.NewReader(string(s[offset:]))
	return io.ReadFull(io.MultiReader(rest, iotest.ErrReader(syscall.ENOSPC)), buffer)
}

func TestACopyThatCannotGrowLeavesTheOldContent(t *testing.T) {
	t.Chdir(t.TempDir())
	Must(0, os.WriteFile("file", []byte("old"), 0o600))
	file := Must(os.OpenFile("file", os.O_WRONLY, 0))
	err := copyInto(file, breakingSource("a longer text"), 100)
	Must(0, file.Close())
	if !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v, want a full disk", err)
	}
	wantText(t, "file", "old")
}

func TestOwnerAndModeAreKeptAndTheDraftIsPrivate(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, mode := range []fs.FileMode{0o600, 0o640, 0o666, 0o750 | fs.ModeSetgid} {
		Must(0, os.WriteFile("file", []byte("old"), 0o600))
		if os.Geteuid() == 0 {
			Must(0, os.Chown("file", 4321, 8765))
		}
		Must(0, os.Chmod("file", mode))
		before := Must(os.Stat("file"))
		Must(0, Write("file", func(w io.Writer) error {
			info, err := w.(*os.File).Stat()
			if err == nil && info.Mode().Perm()&0o077 != 0 {
				t.Errorf("the draft has the mode %v", info.Mode())
			}
			return err
		}))
		after := Must(os.Stat("file"))
		was := before.Sys().(*syscall.Stat_t)
		is := after.Sys().(*syscall.Stat_t)
		if is.Mode != was.Mode || is.Uid != was.Uid || is.Gid != was.Gid {
			t.Errorf("%o %d:%d became %o %d:%d", was.Mode, was.Uid, was.Gid, is.Mode, is.Uid, is.Gid)
		}
		if os.SameFile(before, after) {
			t.Error("the file was written in place, although it could be replaced")
		}
	}
}

// listAdmitting returns an access list, in the kernel's encoding, by which one further user may read.
func listAdmitting(user uint32) []byte {
	const owner, namedUser, group, mask, others = 0x01, 0x02, 0x04, 0x10, 0x20
	entries := []struct {
		Tag, Rights uint16
		ID          uint32
	}{{owner, 6, 0}, {namedUser, 4, user}, {group, 0, 0}, {mask, 4, 0}, {others, 0, 0}}
	version := []byte{2, 0, 0, 0}
	return Must(binary.Append(version, binary.LittleEndian, entries))
}

func listOf(path string) []byte {
	buffer := make([]byte, attributeBytes)
	size, err := unix.Getxattr(path, accessList, buffer)
	if err != nil {
		return nil
	}
	return buffer[:size]
}

func TestAccessListsAreNeitherLostNorGained(t *testing.T) {
	t.Chdir(t.TempDir())
	Must(0, os.WriteFile("plain", nil, 0o640))
	Must(0, os.WriteFile("shared", nil, 0o640))
	user := uint32(os.Geteuid())
	if err := unix.Setxattr("shared", accessList, listAdmitting(user), 0); err != nil {
		Lacks(t, "a file system with access lists")
	}
	Must(0, unix.Setxattr(".", "system.posix_acl_default", listAdmitting(user+1), 0))
	for _, path := range []string{"plain", "shared"} {
		before := listOf(path)
		Must(0, writeText(path, "new"))
		if !bytes.Equal(listOf(path), before) {
			t.Errorf("the list of %s was %x, and is %x", path, before, listOf(path))
		}
	}
}

func TestANamedPipeIsWrittenAndStays(t *testing.T) {
	t.Chdir(t.TempDir())
	Must(0, unix.Mkfifo("pipe", 0o600))
	// There is no reader yet, so a check that opened the pipe would never return.
	Must(0, Check("pipe"))
	done := make(chan error)
	go func() { done <- writeText("pipe", "result") }()
	wantText(t, "pipe", "result")
	Must(0, <-done)
	if Must(os.Lstat("pipe")).Mode().Type() != fs.ModeNamedPipe {
		t.Error("the pipe was replaced")
	}
}

func TestDevices(t *testing.T) {
	Must(0, writeText("/dev/null", "result"))
	if err := writeText("/dev/full", "result"); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v from /dev/full", err)
	}
	for _, path := range []string{"/dev/null", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/2"} {
		if ScratchDir(path) != "" {
			t.Errorf("%s has the scratch directory %s", path, ScratchDir(path))
		}
	}
}

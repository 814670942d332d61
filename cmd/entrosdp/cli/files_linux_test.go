package cli

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// outcomeOf runs a process to its end.
func outcomeOf(t *testing.T, cmd *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	err := cmd.Run()
	if err != nil && cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{t, cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// inShell runs entrosdp with a line that may have redirections.
func inShell(t *testing.T, line string) outcome {
	t.Helper()
	cmd := exec.Command("sh", "-c", `"$0" `+line, Must(os.Executable()))
	cmd.Env = command("").Env
	return outcomeOf(t, cmd)
}

func (o outcome) succeeded() {
	o.t.Helper()
	if o.exit != exitDone {
		o.t.Errorf("exit code %d, stderr %q", o.exit, o.stderr)
	}
}

// wantInOrder checks that a text has the pieces, one after another.
func wantInOrder(t *testing.T, text string, pieces ...string) {
	t.Helper()
	rest := text
	for _, piece := range pieces {
		_, after, found := strings.Cut(rest, piece)
		if !found {
			t.Errorf("%q is missing or out of order in %.600q", piece, text)
		}
		rest = after
	}
}

func TestALogKeepsWhatItHolds(t *testing.T) {
	const earlier = "an earlier line\n"
	inFolderWith(t, "g", triangle)
	Must(0, os.Symlink("/dev/stdout", "link"))
	Must(0, os.Symlink("/dev/stdout", "link.svg"))
	invoke(t, "maxcut g --out want").succeeded()
	cut := textOf("want")
	for line, want := range map[string][]string{
		"maxcut g --out /dev/stdout >> log":                       {earlier, cut, "status"},
		"maxcut g --out /dev/stderr 2>> log":                      {earlier, cut},
		"maxcut g --out /dev/fd/7 7>> log":                        {earlier, cut},
		"maxcut g --out /proc/self/fd/7 7>> log":                  {earlier, cut},
		"maxcut g --out /proc/thread-self/fd/7 7>> log":           {earlier, cut},
		"maxcut g --out link >> log":                              {earlier, cut, "status"},
		"maxcut g --out log >> log":                               {earlier, cut, "status"},
		"maxcut g --out log 2>> log":                              {earlier, cut},
		"maxcut g --out log > log":                                {cut, "status"},
		"maxcut g --out /dev/fd/7 7> log > log":                   {cut, "status"},
		"maxcut g --out /dev/stdout | cat >> log":                 {earlier, cut, "status"},
		"maxcut g --out /dev/stdout --history /dev/stdout >> log": {earlier, cut, "iteration,", "status"},
		"maxcut g --certificate /dev/stdout >> log":               {earlier, "{", "status"},
		"maxcut g --report /dev/stdout >> log":                    {earlier, "<html", "status"},
		"embed g -k 1 --plot link.svg >> log":                     {earlier, "<svg", "status"},
	} {
		t.Run(line, func(t *testing.T) {
			Must(0, os.WriteFile("log", []byte(earlier), 0o600))
			inShell(t, line).succeeded()
			wantInOrder(t, textOf("log"), want...)
		})
	}
}

func TestNoOutputTakesThePlaceOfAnotherFile(t *testing.T) {
	program := textOf("testdata/pentagon.dat-s")
	start := textOf("testdata/theta-v1.csv")
	files := []string{"g", triangle, "p", program, "start", start, "log", "earlier", "config", "version = 1"}
	inFolderWith(t, files...)
	Must(0, os.Link("g", "g-twin"))
	Must(0, os.Link("log", "log-twin"))
	Must(0, os.Symlink("g", "g-link"))
	Must(0, os.Symlink("new", "dangling"))
	Must(0, os.Symlink(".", "here"))
	Must(0, syscall.Mkfifo("pipe", 0o600))
	const input, twice = "is an input", "two results"
	for line, want := range map[string]string{
		"maxcut - --out g < g":                           input,
		"maxcut /dev/stdin --out g < g":                  input,
		"maxcut - --certificate g-twin < g":              input,
		"maxcut g-link --history here/g":                 input,
		"maxcut g --out /dev/stdout >> g":                input,
		"maxcut g --config - --out config < config":      input,
		"maxcut --plugin p --plugin-arg g --out g":       input,
		"solve p --start start --history start":          input,
		"solve p --start start --out /dev/fd/1 >> start": input,
		"reproduce --config config --history config":     input,
		"maxcut g --out new --history here/new":          twice,
		"maxcut g --out new --report dangling":           twice,
		"maxcut g --out log --certificate log-twin":      twice,
		"maxcut g --out /dev/fd/7 --history log 7>> log": twice,
		"maxcut g --out pipe --history pipe":             twice,
		"maxcut g --out /dev/stdin < log":                "not open for writing",
		"maxcut g --out /dev/fd/3":                       "descriptor 3 is not open",
		"maxcut g --checkpoint log >> log":               "a file of its own",
		"maxcut g --checkpoint pipe":                     "a file of its own",
	} {
		t.Run(line, func(t *testing.T) {
			inShell(t, line).refused(exitBadInput, want)
			for i := 0; i < len(files); i += 2 {
				if textOf(files[i]) != files[i+1] {
					t.Fatalf("%s was changed", files[i])
				}
			}
		})
	}
}

func TestHarmlessOverlapsAreAllowed(t *testing.T) {
	program := textOf("testdata/pentagon.dat-s")
	start := textOf("testdata/theta-v1.csv")
	inFolderWith(t, "g", triangle, "p", program, "start", start, "er", "old")
	for _, line := range []string{
		"solve p --start start --out start",
		"generate er --n 10 --out er",
		"maxcut g --out /dev/null --history /dev/null --checkpoint /dev/null",
	} {
		invoke(t, line).succeeded()
	}
}

// stranger is a user who owns nothing but what a test gives them.
const stranger = 54321

// ordinaryUser returns a way to run entrosdp without root's rights, in the working directory.
func ordinaryUser(t *testing.T) func(line string) outcome {
	t.Helper()
	if os.Geteuid() != 0 {
		return func(line string) outcome { return outcomeOf(t, command(line)) }
	}
	// The directory of the test binary is closed to other users, so they get a copy.
	Must(0, os.WriteFile("entrosdp", Must(os.ReadFile(Must(os.Executable()))), 0o700))
	Must(0, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		return errors.Join(err, os.Chown(path, stranger, stranger))
	}))
	return func(line string) outcome {
		cmd := command(line)
		cmd.Path = "./entrosdp"
		cmd.Env = append(cmd.Env, "TMPDIR=.")
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: stranger, Gid: stranger}
		return outcomeOf(t, cmd)
	}
}

func TestPermissionsAreThoseOfTheFile(t *testing.T) {
	inFolderWith(t, "g", triangle, "read-only", "old", "foreign", "old")
	Must(0, os.Mkdir("closed", 0o700))
	Must(0, os.WriteFile("closed/open", []byte("old"), 0o600))
	Must(0, syscall.Mkfifo("pipe", 0o400))
	invoke(t, "maxcut g --out want").succeeded()
	asUser := ordinaryUser(t)
	Must(0, os.Chmod("read-only", 0o400))
	Must(0, os.Chmod("closed", 0o500))
	closed := Must(filepath.Abs("closed"))
	t.Cleanup(func() { Must(0, os.Chmod(closed, 0o700)) })

	for _, path := range []string{"read-only", "closed/new", "pipe"} {
		asUser("maxcut g --out "+path).refused(exitBadInput, "cannot write "+path+": permission denied")
	}
	if textOf("read-only") != "old" {
		t.Error("a read-only file was replaced")
	}

	// Under root, the file now belongs to another than the user who writes it.
	Must(0, os.Chown("foreign", os.Geteuid(), os.Getegid()))
	Must(0, os.Chmod("foreign", 0o666))
	for _, path := range []string{"closed/open", "foreign"} {
		before := Must(os.Stat(path)).Sys().(*syscall.Stat_t)
		asUser("maxcut g --out " + path).succeeded()
		after := Must(os.Stat(path)).Sys().(*syscall.Stat_t)
		if textOf(path) != textOf("want") {
			t.Errorf("%s holds %q", path, textOf(path))
		}
		if after.Uid != before.Uid || after.Gid != before.Gid || after.Mode != before.Mode {
			t.Errorf("%s has become %d:%d, with the mode %o", path, after.Uid, after.Gid, after.Mode)
		}
	}
}

package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// command is the test binary as entrosdp, in a process group of its own.
func command(line string) *exec.Cmd {
	cmd := exec.Command(Must(os.Executable()), strings.Fields(line)...)
	cmd.Env, cmd.SysProcAttr = append(os.Environ(), "ENTROSDP_TEST_COMMAND=1", "GORACE=atexit_sleep_ms=0"), &syscall.SysProcAttr{Setpgid: true}
	return cmd
}

// holdsMemory reports whether a process lives. One that waits to be reaped holds nothing.
func holdsMemory(pid int) bool {
	maps, err := os.ReadFile(fmt.Sprintf("/proc/%d/maps", pid))
	return err == nil && len(maps) > 0
}

func TestNothingOutlivesTheHost(t *testing.T) {
	const script = `import os, sys, time, numpy as np
from entrosdp_plugin import serve
calls = 0
def ring(x):
    global calls
    if (calls := calls + 1) == 21:
        print("process", os.getpid(), "is busy", file=sys.stderr, flush=True)
    return np.roll(x, 1, 0) + np.roll(x, -1, 0)
serve(ring, 301)
`
	inFolderWith(t, "g", invoke(t, "generate er --n 300").stdout, "ring.py", script, "entrosdp_plugin.py", invoke(t, "plugin python").stdout)
	// The shell stays between the host and the plugin, so only the end of stdin can stop that.
	if err := os.WriteFile("wrapped", fmt.Appendf(nil, "#!/bin/sh\n%s g hang 20\nexit\n", Must(os.Executable())), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name, flags string
		signal      syscall.Signal
		exit        int
	}{
		{"exit", served("hidden", 20), 0, exitDone},
		{"Ctrl-C", served("hidden", 20) + "--time-limit 1h", syscall.SIGINT, exitInterrupted},
		{"Ctrl-C in a hang", served("hang", 20), syscall.SIGINT, exitInterrupted},
		{"SIGKILL", served("hidden", 20) + "--time-limit 1h", syscall.SIGKILL, -1},
		{"SIGKILL when frozen", served("hang", 20), syscall.SIGKILL, -1},
		{"SIGKILL with a wrapper", " --plugin wrapped", syscall.SIGKILL, -1},
		{"Python exit", " --plugin ring.py --gap 0.1", 0, exitDone},
		{"Python Ctrl-C", " --plugin ring.py --time-limit 1h", syscall.SIGINT, exitInterrupted},
		{"Python SIGKILL", " --plugin ring.py --time-limit 1h", syscall.SIGKILL, -1},
	} {
		t.Run(c.name, func(t *testing.T) {
			if strings.HasPrefix(c.name, "Python") {
				t.Setenv("ENTROSDP_PYTHON", Python(t, "grpc, numpy"))
			}
			// Not t.TempDir, whose path is too long for a socket.
			temporary, host := Must(os.MkdirTemp("/tmp", "host")), command("maxcut --json -v"+c.flags) //nolint:usetesting // see above
			var stdout strings.Builder
			host.Env, host.Stdout = append(host.Env, "TMPDIR="+temporary), &stdout
			stderr := Must(host.StderrPipe())
			if err := host.Start(); err != nil {
				t.Fatal(err)
			}
			pid := 0
			for lines := bufio.NewScanner(stderr); pid == 0 && lines.Scan(); {
				if match := regexp.MustCompile(`process (\d+) is`).FindStringSubmatch(lines.Text()); match != nil {
					pid = Must(strconv.Atoi(match[1]))
				}
			}
			if pid == 0 {
				t.Fatal("the plugin never ran")
			}
			if c.signal != 0 && !strings.Contains(textOf(fmt.Sprintf("/proc/%d/maps", pid)), "/memfd:entrosdp (deleted)") {
				t.Error("the shared memory is missing, or has a name that could outlive its users")
			}
			if strings.HasSuffix(c.name, "frozen") && syscall.Kill(pid, syscall.SIGSTOP) != nil || syscall.Kill(-host.Process.Pid, c.signal) != nil {
				t.Error("a signal was not sent")
			}
			rest := Must(io.ReadAll(stderr))
			if err := host.Wait(); host.ProcessState.ExitCode() != c.exit || strings.HasSuffix(c.name, "Ctrl-C") && !strings.Contains(stdout.String(), "upper_bound") {
				t.Errorf("%v: %s%s", err, &stdout, rest)
			}
			for waited := 0; holdsMemory(pid); waited++ {
				if time.Sleep(10 * time.Millisecond); waited == 1000 {
					t.Fatal("the plugin lives on:", syscall.Kill(pid, syscall.SIGKILL))
				}
			}
			if err := os.Remove(temporary); err != nil {
				t.Error("files were left:", err)
			}
		})
	}
}

package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pbnjay/memory"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

const fakeRootVariable = "ENTROSDP_TEST_ROOT"

// memoryAmong returns what machineMemory finds in a child process whose root directory holds the given files.
func memoryAmong(t *testing.T, files map[string]string) (found uint64) {
	t.Helper()
	root := t.TempDir()
	for name, text := range files {
		path := filepath.Join(root, name)
		Must(0, os.MkdirAll(filepath.Dir(path), 0o700))
		Must(0, os.WriteFile(path, []byte(text+"\n"), 0o600))
	}
	cmd := exec.Command(Must(os.Executable()), "-test.run=^TestMemoryIsTheLeastOfAllCgroups$")
	cmd.Env = append(os.Environ(), fakeRootVariable+"="+root, "GORACE=atexit_sleep_ms=0")
	if os.Geteuid() != 0 {
		// An ordinary user may change the root directory within a user namespace.
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		}
	}
	text, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil || strings.Contains(string(text), syscall.EPERM.Error()) {
		Lacks(t, "the right to change the root directory")
	}
	if err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	Must(fmt.Sscan(string(text), &found))
	return found
}

func TestMemoryIsTheLeastOfAllCgroups(t *testing.T) {
	root := os.Getenv(fakeRootVariable)
	if root != "" {
		Must(0, syscall.Chroot(root))
		fmt.Println(uint64(machineMemory()))
		return
	}
	const (
		unified = "30 20 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw"
		legacy  = "31 20 0:27 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory"
		noLimit = "9223372036854771712"
	)
	cases := []struct {
		name  string
		want  uint64
		files map[string]string
	}{
		{"v2, limited by an ancestor", 2000000, map[string]string{
			"proc/self/cgroup":                       "0::/job/step/task",
			"proc/self/mountinfo":                    unified,
			"sys/fs/cgroup/job/memory.max":           "2000000",
			"sys/fs/cgroup/job/step/memory.max":      "3000000",
			"sys/fs/cgroup/job/step/task/memory.max": "max",
			"sys/fs/cgroup/other/memory.max":         "1000000",
		}},
		{"v2, with part of the tree mounted elsewhere", 3000000, map[string]string{
			"proc/self/cgroup":          "0::/job/step",
			"proc/self/mountinfo":       `30 20 0:26 /job /my\040groups rw - cgroup2 cgroup2 rw`,
			"my groups/memory.max":      "max",
			"my groups/step/memory.max": "3000000",
		}},
		// In v1 the kernel itself takes the least over the ancestors, and shows it in memory.stat.
		{"v1 beside v2, limited by an ancestor", 4000000, map[string]string{
			"proc/self/cgroup":                                    "4:memory:/job/step\n0::/",
			"proc/self/mountinfo":                                 unified + "\n" + legacy,
			"sys/fs/cgroup/memory/memory.limit_in_bytes":          noLimit,
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes":      "4000000",
			"sys/fs/cgroup/memory/job/step/memory.limit_in_bytes": noLimit,
			"sys/fs/cgroup/memory/job/step/memory.stat":           "cache 0\nhierarchical_memory_limit 4000000",
		}},
		{"no /proc", 5000000, map[string]string{"sys/fs/cgroup/memory.max": "5000000"}},
		{"no limit", memory.TotalMemory(), map[string]string{
			"proc/self/cgroup":             "0::/job",
			"proc/self/mountinfo":          unified,
			"sys/fs/cgroup/job/memory.max": "max",
		}},
	}
	for _, c := range cases {
		got := memoryAmong(t, c.files)
		if got != c.want {
			t.Errorf("%s: got %d bytes, want %d", c.name, got, c.want)
		}
	}
}

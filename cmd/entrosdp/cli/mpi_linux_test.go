package cli

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// mpirun keeps all traffic on this machine, and its own messages out of the way.
func mpirun(t *testing.T, executable, transport string, size int, line string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	flags := fmt.Sprintf("-n %d --quiet --bind-to none --oversubscribe --allow-run-as-root --mca pml ob1 --mca btl self,%s "+
		"--mca btl_tcp_if_include lo --mca oob_tcp_if_include lo --mca odls_base_sigkill_timeout 0", size, transport)
	return exec.CommandContext(ctx, "mpirun", append(append(strings.Fields(flags), executable), strings.Fields(line)...)...)
}

func TestUnderMPI(t *testing.T) {
	if Slow(t); os.Getenv("ENTROSDP_TEST_ALL") == "" {
		t.Skip("skipped without ENTROSDP_TEST_ALL, since it needs Open MPI and takes a minute or two")
	}
	executable := Build(t, "./cmd/entrosdp", "-tags", "mpi")
	over := func(transport string) launcher {
		return func(t *testing.T, size int, line string) outcome {
			var stdout, stderr strings.Builder
			cmd := mpirun(t, executable, transport, size, line)
			cmd.Stdout, cmd.Stderr = &stdout, &stderr
			_ = cmd.Run() // the exit code tells
			return outcome{t, cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
		}
	}
	for _, transport := range []string{"vader", "tcp"} {
		t.Run("agreement over "+transport, func(t *testing.T) { checkAgreement(t, over(transport), 1, 2, 3) })
		t.Run("references over "+transport, func(t *testing.T) { checkReferences(t, over(transport), 1, 2, 3) })
	}
	t.Run("more ranks than vertices", func(t *testing.T) { checkMoreRanksThanVertices(t, over("vader"), 4) })
	t.Run("the docs", func(t *testing.T) {
		for _, setting := range strings.Fields("ALLOW_RUN_AS_ROOT=1 ALLOW_RUN_AS_ROOT_CONFIRM=1 MCA_rmaps_base_oversubscribe=1 MCA_pml=ob1 MCA_btl=self,vader MCA_oob_tcp_if_include=lo") {
			name, value, _ := strings.Cut(setting, "=")
			t.Setenv("OMPI_"+name, value)
		}
		runAsShown(t, "docs/mpi.md", executable)
	})
	t.Run("refusals", func(t *testing.T) { checkRefusals(t, over("vader")) })
	t.Run("a dead rank", func(t *testing.T) {
		inFolderWith(t, "g", invoke(t, "generate torus --n 2500 --weights gaussian").stdout)
		const line = "maxcut g --json --gap 1e-4 --checkpoint-interval 1ns --resume --checkpoint saved"
		want := over("vader")(t, 2, "maxcut g --json --gap 1e-4")
		for victim := range 2 {
			cmd := mpirun(t, executable, "vader", 2, line+" --verbose")
			log := bufio.NewScanner(Must(cmd.StderrPipe()))
			Must(0, cmd.Start())
			for lines := 0; log.Scan(); lines++ {
				if lines == 20 {
					children := strings.Fields(string(Must(os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", cmd.Process.Pid)))))
					Must(0, syscall.Kill(Must(strconv.Atoi(children[victim])), syscall.SIGKILL))
				}
			}
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() <= 0 {
				t.Fatalf("the job did not end with an error of its own: %v", err)
			}
		}
		if got := over("vader")(t, 2, line); got.number("upper_bound") != want.number("upper_bound") || got.number("cut") != want.number("cut") || !strings.Contains(got.stderr, "going on") {
			t.Errorf("got %s%s, want %s", got.stdout, got.stderr, want.stdout)
		}
	})
}

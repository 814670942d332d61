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
	t.Run("a proof", func(t *testing.T) { checkProofOnRanks(t, over("vader")) })
	t.Run("refusals", func(t *testing.T) { checkRefusals(t, over("vader")) })
	t.Run("commands that need no MPI", func(t *testing.T) { checkWithoutMPI(t, executable) })
	t.Run("wrappers and children", func(t *testing.T) { checkWrappersAndChildren(t, executable) })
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

// checkWithoutMPI names a component that Open MPI lacks, so that any attempt to start it fails.
func checkWithoutMPI(t *testing.T, executable string) {
	inFolderWith(t, "g", triangle, "qubo.toml", `command = ["qubo", "g"]`)
	under := func(settings, line string) outcome {
		cmd := exec.Command(executable, strings.Fields(line)...)
		cmd.Env = append(os.Environ(), strings.Fields(settings+" OMPI_MCA_ess=absent OMPI_MCA_pml=absent")...)
		return outcomeOf(t, cmd)
	}
	const alone, several = "OMPI_COMM_WORLD_SIZE=1", "PMI_RANK=0 PMI_SIZE=2"
	for _, settings := range []string{alone, "PMI_RANK=0", "PMIX_RANK=0"} {
		for _, line := range []string{"--help", "generate er", "completion bash", "qubo g", "rerun qubo.toml"} {
			under(settings, line).succeeded()
		}
	}
	under(alone, "maxcut g").succeeded()
	under(several, "--version").succeeded()
	under(several, "maxcut --help").succeeded()
	under(several, "qubo g").refused(exitBadInput, "qubo runs in one process")
	under(several, "rerun qubo.toml").refused(exitBadInput, "qubo runs in one process")
	under(several, "embed g -k 1 --points").refused(exitBadInput, "--points needs one process")
	under("PMIX_RANK=1", "qubo g").refused(exitBadInput, "qubo runs in one process")
	if under(several, "maxcut g").exit == exitDone {
		t.Error("maxcut did not try to start MPI")
	}
}

// parentProgram runs its arguments on rank 0, while it holds the rank itself.
const parentProgram = `#include <mpi.h>
#include <stdlib.h>

int main(int count, char **arguments) {
	int rank;
	MPI_Init(&count, &arguments);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	int failed = rank == 0 && system(arguments[1]) != 0;
	MPI_Finalize();
	return failed;
}
`

func checkWrappersAndChildren(t *testing.T, executable string) {
	script := "#!/bin/sh\n" + executable + " maxcut g --json\nexit $?\n"
	inFolderWith(t, "g", triangle, "parent.c", parentProgram, "wrapper", script)
	Must(0, os.Chmod("wrapper", 0o700))
	outcomeOf(t, exec.Command("mpicc", "-o", "parent", "parent.c")).succeeded()

	wrapped := outcomeOf(t, mpirun(t, "./wrapper", "vader", 2, ""))
	if wrapped.number("ranks") != 2 {
		t.Errorf("the wrapped processes did not join: %s", wrapped.stdout)
	}
	child := outcomeOf(t, mpirun(t, "./parent", "vader", 2, "./wrapper"))
	if child.number("cut") != 2 || !strings.Contains(child.stderr, "does the whole job alone") {
		t.Errorf("the child of a rank gave %s%s", child.stdout, child.stderr)
	}
	version := outcomeOf(t, mpirun(t, executable, "vader", 3, "--version"))
	if version.exit != exitDone || strings.Count(version.stdout, "\n") != 1 {
		t.Errorf("three ranks printed %q and %q", version.stdout, version.stderr)
	}
}

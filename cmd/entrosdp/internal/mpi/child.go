package mpi

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// IsChildOfRank reports whether a program that uses MPI has started this process, and handed down the launcher's
// variables. The rank is then taken, and starting MPI again would fail or hang. A wrapper such as a shell script or
// numactl does not use MPI, and leaves the rank to us. Without Linux's /proc the answer is no.
func IsChildOfRank() bool {
	for pid := os.Getppid(); pid > 0 && sharesOurRank(pid); pid = parentOf(pid) {
		if strings.Contains(processFile(pid, "maps"), "/libmpi") {
			return true
		}
	}
	return false
}

// sharesOurRank tells the processes of this rank from the launcher above them, and from those of an outer job.
func sharesOurRank(pid int) bool {
	settings := strings.Split(processFile(pid, "environ"), "\x00")
	for _, name := range slices.Concat(rankVariables, sizeVariables, []string{"PMIX_NAMESPACE"}) {
		value := os.Getenv(name)
		if value != "" && !slices.Contains(settings, name+"="+value) {
			return false
		}
	}
	return true
}

// parentOf returns 0 if the parent is not known.
func parentOf(pid int) (parent int) {
	_, rest, _ := strings.Cut(processFile(pid, "status"), "\nPPid:")
	if _, err := fmt.Sscan(rest, &parent); err != nil {
		return 0
	}
	return parent
}

// processFile is empty for a process that has ended, or that belongs to another user.
func processFile(pid int, name string) string {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, name))
	return string(text)
}

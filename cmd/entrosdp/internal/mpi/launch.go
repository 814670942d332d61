// Package mpi binds Open MPI, in a build with the tag mpi.
package mpi

import (
	"os"
	"strconv"
)

// The variables in which launchers tell a process its place. Those of the innermost launcher come first, since
// mpirun may itself run in a step of Slurm.
var (
	rankVariables = []string{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}
	sizeVariables = []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}
)

// Launch is what the environment tells of a job that a launcher such as mpirun or srun has started.
type Launch struct {
	Rank int
	// Size is 0 if the launcher does not tell it.
	Size int
}

// Launched returns the place of this process, without starting MPI. Outside a launcher the size is 1.
func Launched() Launch {
	rank, hasRank := firstNumber(rankVariables...)
	if !hasRank && os.Getenv("OMPI_COMM_WORLD_SIZE") == "" {
		return Launch{Size: 1}
	}
	size, hasSize := firstNumber(sizeVariables...)
	// Slurm's count is that of the job only if Slurm's own launcher gave the rank.
	task, hasTask := firstNumber("SLURM_PROCID")
	if !hasSize && (!hasTask || task == rank) {
		size, _ = firstNumber("SLURM_STEP_NUM_TASKS")
	}
	if size <= rank {
		size = 0
	}
	return Launch{Rank: rank, Size: size}
}

// HasOthers reports whether the job is known to have further ranks.
func (l Launch) HasOthers() bool { return l.Size > 1 || l.Rank > 0 }

// firstNumber returns the value of the first of the variables that holds a count.
func firstNumber(names ...string) (number int, found bool) {
	for _, name := range names {
		number, err := strconv.Atoi(os.Getenv(name))
		if err == nil && number >= 0 {
			return number, true
		}
	}
	return 0, false
}

// Package mpi binds Open MPI, in a build with the tag mpi.
package mpi

import (
	"os"

	"github.com/entrosdp/entrosdp/internal/ranks"
)

// Join returns the job that a launcher such as mpirun or srun has started this process in, or nil.
func Join() ranks.Transport {
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"} {
		if os.Getenv(name) != "" {
			return start()
		}
	}
	return nil
}

// Missed reports that this is the first of several processes of mpirun, in a build without MPI.
func Missed() bool {
	return !Built && os.Getenv("OMPI_COMM_WORLD_RANK") == "0" && os.Getenv("OMPI_COMM_WORLD_SIZE") != "1"
}

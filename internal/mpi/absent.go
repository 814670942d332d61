//go:build !mpi

package mpi

import "github.com/entrosdp/entrosdp/internal/ranks"

// Built reports whether this build has MPI.
const Built = false

func start() ranks.Transport { return nil }

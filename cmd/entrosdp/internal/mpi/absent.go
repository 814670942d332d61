//go:build !mpi

package mpi

import "github.com/entrosdp/entrosdp/internal/ranks"

// Built reports whether this build has MPI.
const Built = false

// Join returns nil, since there is no MPI to start.
func Join() ranks.Transport { return nil }

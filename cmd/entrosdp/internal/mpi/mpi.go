//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>

static MPI_Comm world(void) { return MPI_COMM_WORLD; }

static void reduce(double *values, int count, int largest) {
	MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, largest ? MPI_MAX : MPI_SUM, MPI_COMM_WORLD);
}

static MPI_Request post(void *data, int bytes, int peer, int send) {
	MPI_Request request;
	if (send) MPI_Isend(data, bytes, MPI_BYTE, peer, 0, MPI_COMM_WORLD, &request);
	else MPI_Irecv(data, bytes, MPI_BYTE, peer, 0, MPI_COMM_WORLD, &request);
	return request;
}

static void wait_all(MPI_Request *requests, int count) { MPI_Waitall(count, requests, MPI_STATUSES_IGNORE); }

static int has_ended(MPI_Request *request) {
	int ended;
	MPI_Test(request, &ended, MPI_STATUS_IGNORE);
	return ended;
}

static int ranks_on_machine(void) {
	MPI_Comm machine;
	int size;
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	MPI_Comm_size(machine, &size);
	MPI_Comm_free(&machine);
	return size;
}
*/
import "C"

import (
	"runtime"
	"slices"
	"time"
	"unsafe"

	"github.com/entrosdp/entrosdp/internal/ranks"
)

// Built reports whether this build has MPI.
const Built = true

// job is MPI_COMM_WORLD. A call that fails ends all its processes, so none returns an error.
type job struct {
	rank, size, local C.int
	leaving           C.MPI_Comm // on which no other traffic can be under way
	requests          []C.MPI_Request
	pinned            runtime.Pinner
}

// Join starts MPI, and returns the job of which this process is a rank. All ranks must call it.
func Join() ranks.Transport {
	var provided C.int
	// A goroutine may move from thread to thread.
	C.MPI_Init_thread(nil, nil, C.MPI_THREAD_SERIALIZED, &provided)
	rank, size, leaving := new(C.int), new(C.int), new(C.MPI_Comm)
	C.MPI_Comm_rank(C.world(), rank)
	C.MPI_Comm_size(C.world(), size)
	C.MPI_Comm_dup(C.world(), leaving)
	return &job{rank: *rank, size: *size, local: C.ranks_on_machine(), leaving: *leaving}
}

func (j *job) Place() ranks.Place {
	return ranks.Place{Rank: int(j.rank), Size: int(j.size), OnMachine: int(j.local)}
}

func (j *job) Reduce(values []float64, largest bool) {
	C.reduce((*C.double)(&values[0]), C.int(len(values)), flag(largest))
}

func flag(on bool) C.int {
	if on {
		return 1
	}
	return 0
}

func (j *job) Post(peer int, data []byte, send bool) {
	for piece := range slices.Chunk(data, 1<<30) { // a count has 32 bits
		j.pinned.Pin(&piece[0])
		j.requests = append(j.requests, C.post(unsafe.Pointer(&piece[0]), C.int(len(piece)), C.int(peer), flag(send)))
	}
}

func (j *job) Wait() {
	C.wait_all(unsafe.SliceData(j.requests), C.int(len(j.requests)))
	j.requests = j.requests[:0]
	j.pinned.Unpin()
}

func (j *job) Meet(patience time.Duration) bool {
	request := new(C.MPI_Request)
	C.MPI_Ibarrier(j.leaving, request)
	for began := time.Now(); C.has_ended(request) == 0; time.Sleep(100 * time.Microsecond) {
		if patience > 0 && time.Since(began) > patience {
			return false
		}
	}
	return true
}

func (j *job) Close()         { C.MPI_Finalize() }
func (j *job) Abort(exit int) { C.MPI_Abort(C.world(), C.int(exit)) }

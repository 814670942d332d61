// Package ranks spreads a sparse matrix by rows over the processes of a job.
//
// Every function that takes a World, or a Matrix of one, is collective: all ranks call it, in the same order.
//
// A key is the number by which the input names a row, and each rank owns a range of keys. A ghost is a rank's copy
// of another's row, which one of its own is joined to. A product is the inner part, among a rank's own rows, plus
// the outer part, with the ghosts.
package ranks

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"
	"unsafe"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Place is that of a process in its job.
type Place struct {
	Rank, Size int
	OnMachine  int // the number of ranks that share this one's machine
}

// Transport is what a job needs of MPI.
type Transport interface {
	Place() Place
	// Reduce replaces the values by their sums over all ranks, or by their maxima.
	Reduce(values []float64, largest bool)
	// Post starts to send or receive data, which is in use until Wait returns. Empty data is no message.
	Post(peer int, data []byte, send bool)
	// Wait returns when all that was posted is done.
	Wait()
	// Meet reports whether all ranks have called it within the time; 0 sets no limit.
	Meet(patience time.Duration) bool
	// Close leaves the job in good order, together with the other ranks.
	Close()
	// Abort ends all ranks at once.
	Abort(exit int)
}

// World is a job at work. It implements framework.Reducer.
type World struct {
	Place
	transport Transport
	signals   context.Context // ends when this process is interrupted
	began     time.Time
	clock     *session.Clock
	buffer    []float64
	// Sent counts the bytes that this rank has sent for products and sweeps.
	Sent int64
}

// Enter returns the world, and a context that ends on all ranks at the same step once ctx has ended on any.
func Enter(ctx context.Context, transport Transport, began time.Time) (context.Context, *World) {
	w := &World{Place: transport.Place(), transport: transport, signals: ctx, began: began}
	ctx, w.clock = session.WithClock(ctx, began)
	return ctx, w
}

// reduce takes along the time of rank 0 and any interrupt, and advances the clock by them.
func (w *World) reduce(values []float64, largest bool) {
	const elapsed, interrupted, firstValue = 0, 1, 2 // places in the buffer
	w.buffer = append(w.buffer[:0], 0, 0)
	w.buffer = append(w.buffer, values...)
	if w.Rank == 0 {
		w.buffer[elapsed] = float64(time.Since(w.began))
	}
	if w.signals.Err() != nil {
		w.buffer[interrupted] = 1
	}
	for i, value := range w.buffer {
		if largest && math.IsNaN(value) { // whose maximum would depend on the order
			w.buffer[i] = math.Inf(1)
		}
	}
	w.transport.Reduce(w.buffer, largest)
	copy(values, w.buffer[firstValue:])
	w.clock.Advance(w.began.Add(time.Duration(w.buffer[elapsed])), w.buffer[interrupted] > 0)
}

// Sum implements framework.Reducer.
func (w *World) Sum(_ context.Context, values []float64) error {
	w.reduce(values, false)
	return nil
}

// Max implements framework.Reducer.
func (w *World) Max(_ context.Context, values []float64) error {
	w.reduce(values, true)
	return nil
}

// Tick advances the clock.
func (w *World) Tick() { w.reduce(nil, false) }

// Starts returns where the items of each rank begin if those of all are put in a row, and then their total.
func (w *World) Starts(count int) []int {
	counts := make([]float64, w.Size)
	counts[w.Rank] = float64(count)
	w.reduce(counts, false)
	starts := make([]int, w.Size+1)
	for rank, count := range counts {
		starts[rank+1] = starts[rank] + int(count)
	}
	return starts
}

// Total adds up a count.
func (w *World) Total(count int) int {
	total := []float64{float64(count)}
	w.reduce(total, false)
	return int(total[0])
}

// Agree returns an error on every rank if any has one.
// It is that of the lowest such rank, as it is there and as text elsewhere.
func (w *World) Agree(err error) error {
	// The lowest rank is found as the maximum of the negatives.
	first := []float64{-float64(w.Size)}
	if err != nil {
		first[0] = -float64(w.Rank)
	}
	w.reduce(first, true)
	switch int(-first[0]) {
	case w.Size:
		return nil
	case w.Rank:
		Exchange(w, slices.Repeat([][]byte{[]byte(err.Error())}, w.Size))
		return err
	}
	text, _ := Exchange(w, make([][]byte, w.Size))
	return errors.New(string(text))
}

// bytesOf returns the memory of a slice, whose elements hold no pointers.
func bytesOf[T any](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(element)))
}

// Exchange sends outgoing[r] to rank r. It returns what came in the order of the ranks, and where
// that of each starts. The elements may be of any type that holds no pointers.
func Exchange[T any](w *World, outgoing [][]T) (incoming []T, starts []int) {
	counts := make([]int, w.Size)
	starts = make([]int, w.Size+1)
	for peer, items := range outgoing {
		counts[peer] = len(items)
		w.transport.Post(peer, bytesOf(starts[peer+1:peer+2]), false)
		w.transport.Post(peer, bytesOf(counts[peer:peer+1]), true)
	}
	w.transport.Wait()
	for peer := range w.Size {
		starts[peer+1] += starts[peer]
	}
	incoming = memory.Grow([]T{}, starts[w.Size])[:starts[w.Size]]
	for peer, items := range outgoing {
		w.transport.Post(peer, bytesOf(incoming[starts[peer]:starts[peer+1]]), false)
		w.transport.Post(peer, bytesOf(items), true)
	}
	w.transport.Wait()
	return incoming, starts
}

// Gather returns the items of all ranks on rank 0, and none elsewhere. See Exchange for their type.
func Gather[T any](w *World, items []T) []T {
	outgoing := make([][]T, w.Size)
	outgoing[0] = items
	incoming, _ := Exchange(w, outgoing)
	return incoming
}

package ranks

import (
	"cmp"
	"slices"
	"sort"

	"github.com/entrosdp/entrosdp/internal/memory"
)

// Halo is the plan by which a rank gets its ghosts: copies of the rows of other ranks that its own are joined to.
type Halo struct {
	*World
	Ghosts int // their number
	peers  []peer
	packed []byte    // the rows that are being sent
	room   []float64 // for the ghosts of a product
}

// peer is a rank with which rows are traded. The matrix is symmetric, so the trade goes both ways.
type peer struct {
	rank  int
	rows  []int32 // to send, ascending
	first int     // of its ghosts here
	// Where each phase of a sweep starts among the rows and among its ghosts, and then where they end.
	sent, received []int
}

// Ranges gives rank r the keys from Ranges[r] up to Ranges[r+1].
type Ranges []int

func (r Ranges) owner(key int32) int { return sort.SearchInts(r[1:], int(key)+1) }

// newHalo takes the keys of the ghosts, ascending, and the row that each key of this rank stands for.
func newHalo(w *World, ranges Ranges, ghosts []int32, rowOf func(key int32) int32) *Halo {
	h := &Halo{World: w, Ghosts: len(ghosts)}
	wanted := make([][]int32, w.Size)
	firsts := make([]int, w.Size+1)
	compare := func(key int32, end int) int { return cmp.Compare(int(key), end) }
	for rank := range w.Size {
		firsts[rank+1], _ = slices.BinarySearchFunc(ghosts, ranges[rank+1], compare)
		wanted[rank] = ghosts[firsts[rank]:firsts[rank+1]]
	}
	asked, starts := Exchange(w, wanted)
	for i, key := range asked {
		asked[i] = rowOf(key)
	}
	for rank := range w.Size {
		rows := asked[starts[rank]:starts[rank+1]]
		if len(rows)+len(wanted[rank]) == 0 {
			continue
		}
		h.peers = append(h.peers, peer{
			rank:     rank,
			rows:     rows,
			first:    firsts[rank],
			sent:     []int{0, len(rows)},
			received: []int{0, len(wanted[rank])},
		})
	}
	return h
}

// divide tells the peers which of their ghosts belong to each phase, given where the phases end among the rows.
func (h *Halo) divide(ends []int) {
	for i := range h.peers {
		p := &h.peers[i]
		p.sent = []int{0}
		p.received = make([]int, len(ends)+1)
		for _, end := range ends {
			before, _ := slices.BinarySearch(p.rows, int32(end))
			p.sent = append(p.sent, before)
		}
		h.transport.Post(p.rank, bytesOf(p.received), false)
		h.transport.Post(p.rank, bytesOf(p.sent), true)
	}
	h.transport.Wait()
}

// AllPhases stands for every ghost.
const AllPhases = -1

func span(starts []int, phase int) (lo, hi int) {
	if phase == AllPhases {
		return 0, starts[len(starts)-1]
	}
	return starts[phase], starts[phase+1]
}

// post starts to bring the ghosts of a phase up to date, for rows of cols numbers.
func post[T memory.Number](h *Halo, ghosts, own []T, cols, phase int) {
	count := 0
	for _, p := range h.peers {
		lo, hi := span(p.received, phase)
		h.transport.Post(p.rank, bytesOf(ghosts[(p.first+lo)*cols:(p.first+hi)*cols]), false)
		lo, hi = span(p.sent, phase)
		count += (hi - lo) * cols
	}
	if len(memory.View[T](h.packed)) < count {
		h.packed = memory.View[byte](memory.Make[T](count))
	}
	packed := memory.View[T](h.packed)
	for _, p := range h.peers {
		lo, hi := span(p.sent, phase)
		for k, row := range p.rows[lo:hi] {
			copy(packed[k*cols:][:cols], own[int(row)*cols:])
		}
		message := bytesOf(packed[:(hi-lo)*cols])
		h.transport.Post(p.rank, message, true)
		packed = packed[(hi-lo)*cols:]
		h.Sent += int64(len(message))
	}
}

// Refresh brings the ghosts of a phase up to date, for rows of cols numbers.
func Refresh[T memory.Number](h *Halo, ghosts, own []T, cols, phase int) {
	post(h, ghosts, own, cols, phase)
	h.transport.Wait()
}

// Extended returns a number for each row and then for each ghost.
func Extended[T memory.Number](h *Halo, own []T) []T {
	all := memory.Make[T](len(own) + h.Ghosts)
	copy(all, own)
	Refresh(h, all[len(own):], own, 1, AllPhases)
	return all
}

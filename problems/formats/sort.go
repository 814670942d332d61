package formats

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/operators"
)

// pairOf packs the lower end of an edge above the higher one.
func pairOf(e operators.Entry) uint64 {
	return uint64(min(e.Row, e.Column))<<32 | uint64(max(e.Row, e.Column))
}

// sortByPair is a stable sort in linear time: by lower end, which most files have in order, then within each run.
func sortByPair(entries []operators.Entry, n int) (sorted []operators.Entry) {
	ordered := true
	for i := 1; i < len(entries) && ordered; i++ {
		ordered = lower(entries[i-1]) <= lower(entries[i])
	}
	if sorted = entries; !ordered {
		sorted = sortByLower(entries, n)
	}
	for entries = sorted; len(entries) > 0; {
		length := 1
		for length < len(entries) && lower(entries[length]) == lower(entries[0]) {
			length++
		}
		sortRun(entries[:length])
		entries = entries[length:]
	}
	return sorted
}

func lower(e operators.Entry) int32 { return min(e.Row, e.Column) }

// sortByLower sorts by the high bits and then each bucket by the low ones, so that its writes
// stay in the cache. It overwrites entries.
func sortByLower(entries []operators.Entry, n int) []operators.Entry {
	const highBits = 9
	lowBits := max(0, bits.Len(uint(n))-highBits)
	sorted := memory.Grow([]operators.Entry{}, len(entries))[:len(entries)]
	ends, counts, start := make([]int, 1<<highBits), make([]int, 1<<lowBits), 0
	countingSort(sorted, entries, lowBits, ends)
	for _, end := range ends {
		bucket := sorted[start:end]
		countingSort(bucket, entries[:copy(entries, bucket)], 0, counts)
		start = end
	}
	return sorted
}

// countingSort is stable. Its key is the lower end over 2^shift, modulo len(ends), a power of two.
// It leaves in ends where each key ends.
func countingSort(dst, src []operators.Entry, shift int, ends []int) {
	key := func(e operators.Entry) int { return int(lower(e)) >> (shift & 31) & (len(ends) - 1) }
	clear(ends)
	for _, e := range src {
		ends[key(e)]++
	}
	start := 0
	for k, count := range ends {
		ends[k], start = start, start+count
	}
	for _, e := range src {
		dst[ends[key(e)]] = e
		ends[key(e)]++
	}
}

func sortRun(run []operators.Entry) {
	if len(run) > 100 {
		slices.SortStableFunc(run, func(a, b operators.Entry) int { return cmp.Compare(pairOf(a), pairOf(b)) })
		return
	}
	// The lower ends are equal, so the sum of the ends orders the higher ones.
	key := func(e operators.Entry) uint32 { return uint32(e.Row) + uint32(e.Column) }
	for i := 1; i < len(run); i++ {
		entry, j := run[i], i
		for ; j > 0 && key(run[j-1]) > key(entry); j-- {
			run[j] = run[j-1]
		}
		run[j] = entry
	}
}

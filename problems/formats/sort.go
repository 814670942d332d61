package formats

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/operators"
)

// Entries are sorted by their lower end, which most files have in order already, and then each run of one lower end
// is sorted by the higher. The first step is a radix sort in two passes. Both steps are stable, so that repeated
// entries add in the order of the file and the sum has the same bits on every run.

// pairOf packs the lower end of an edge above the higher one.
func pairOf(e operators.Entry) uint64 {
	return uint64(min(e.Row, e.Column))<<32 | uint64(max(e.Row, e.Column))
}

// sortByPair sorts entries whose ends are below n. It overwrites them, and may return other memory.
func sortByPair(entries []operators.Entry, n int) []operators.Entry {
	if !isSortedByLower(entries) {
		entries = sortByLower(entries, n)
	}
	for rest := entries; len(rest) > 0; {
		length := 1
		for length < len(rest) && lower(rest[length]) == lower(rest[0]) {
			length++
		}
		sortRun(rest[:length])
		rest = rest[length:]
	}
	return entries
}

func isSortedByLower(entries []operators.Entry) bool {
	for i := 1; i < len(entries); i++ {
		if lower(entries[i-1]) > lower(entries[i]) {
			return false
		}
	}
	return true
}

func lower(e operators.Entry) int32 { return min(e.Row, e.Column) }

// sortByLower sorts by the high bits and then each bucket by the low ones, so that its writes
// stay in the cache. It overwrites entries.
func sortByLower(entries []operators.Entry, n int) []operators.Entry {
	const highBits = 9
	lowBits := max(0, bits.Len(uint(n))-highBits)
	sorted := memory.Grow([]operators.Entry{}, len(entries))[:len(entries)]
	bucketEnds := make([]int, 1<<highBits)
	countingSort(sorted, entries, lowBits, bucketEnds)
	counts := make([]int, 1<<lowBits)
	start := 0
	for _, end := range bucketEnds {
		bucket := sorted[start:end]
		scratch := entries[:len(bucket)]
		copy(scratch, bucket)
		countingSort(bucket, scratch, 0, counts)
		start = end
	}
	return sorted
}

// countingSort is stable. Its key is the lower end over 2^shift, modulo len(ends), a power of two.
// It leaves in ends where each key ends.
func countingSort(dst, src []operators.Entry, shift int, ends []int) {
	// The mask on the shift spares the compiler a test for one that is too wide.
	key := func(e operators.Entry) int { return int(lower(e)) >> (shift & 31) & (len(ends) - 1) }
	clear(ends)
	for _, e := range src {
		ends[key(e)]++
	}
	start := 0
	for k, count := range ends {
		ends[k] = start
		start += count
	}
	for _, e := range src {
		dst[ends[key(e)]] = e
		ends[key(e)]++
	}
}

// sortRun sorts entries that have the same lower end, by insertion unless they are many.
func sortRun(run []operators.Entry) {
	const longestInserted = 100
	if len(run) > longestInserted {
		slices.SortStableFunc(run, func(a, b operators.Entry) int { return cmp.Compare(pairOf(a), pairOf(b)) })
		return
	}
	// The lower ends are equal, so the sum of the ends orders the higher ones.
	key := func(e operators.Entry) uint32 { return uint32(e.Row) + uint32(e.Column) }
	for i := 1; i < len(run); i++ {
		entry := run[i]
		j := i
		for ; j > 0 && key(run[j-1]) > key(entry); j-- {
			run[j] = run[j-1]
		}
		run[j] = entry
	}
}

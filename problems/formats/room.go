package formats

import (
	"cmp"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/operators"
)

// withRoom makes room for one more entry; after false, see l.err. The number that a header
// promised, or 0 without one, is believed only as far as the file has borne it out.
func (l *lines) withRoom(entries []operators.Entry, vertices, promised int64) ([]operators.Entry, bool) {
	if len(entries) < cap(entries) {
		return entries, true
	}
	return l.grown(entries, vertices, promised)
}

func (l *lines) grown(entries []operators.Entry, vertices, promised int64) ([]operators.Entry, bool) {
	count := int64(len(entries))
	if l.err = cmp.Or(l.err, l.admit(0, vertices, count)); l.err != nil {
		return entries, false
	}
	room := promised
	if promised == 0 {
		room = l.forecast(vertices, count)
	}
	if room <= count {
		room = 2*count + 1024
	}
	// The steps are counted back from the end, so that the last copy is a small one.
	for room > 16*count+1<<16 {
		room /= 8
	}
	return memory.Grow(entries, int(room-count)), true
}

// forecast extends the count of entries so far to the whole file, with an eighth to spare.
// It is 0 if the size is unknown, and if it would be refused, for a guess must refuse no file.
func (l *lines) forecast(vertices, count int64) int64 {
	passed := l.filled - int64(len(l.unread))
	if l.size == 0 || passed == 0 || count == 0 {
		return 0
	}
	total := int64(min(1.125*float64(count)*float64(l.size)/float64(passed), 2*MaxEntries))
	if l.admit(0, vertices, total) != nil {
		return 0
	}
	return total
}

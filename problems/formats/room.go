package formats

import (
	"cmp"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/operators"
)

// A file of a few bytes can announce billions of entries. So a size is put to the caller before memory is spent on
// it, and the slice of entries grows to at most about 16 times what has been read. Within that limit it heads for
// the final size, by the header or by a forecast, so that a large file is copied little and wastes little.

// admit checks a size against the limits, and with the caller.
func (s *source) admit(line int, vertices, entries int64) error {
	switch {
	case vertices > MaxVertices:
		return s.fault(line, "the file has or announces %d vertices, and the limit is %d", vertices, MaxVertices)
	case entries > MaxEntries:
		return s.fault(line, "the file has or announces %d entries, and the limit is %d", entries, int64(MaxEntries))
	case s.Admit != nil:
		if err := s.Admit(vertices, entries); err != nil {
			return s.fault(line, "%v", err)
		}
	}
	return nil
}

// admitHeader is admit for counts that the file has yet to bear out. One that has ended already
// cannot hold many entries, and is better told that its header is wrong.
func (l *lines) admitHeader(line int, vertices, entries int64) error {
	if l.finished {
		entries = min(entries, int64(len(l.buffer)))
	}
	return l.admit(line, vertices, entries)
}

// withRoom makes room for one more entry; after false, see l.err. Without a header, promised is 0.
func (l *lines) withRoom(entries []operators.Entry, vertices, promised int64) ([]operators.Entry, bool) {
	if len(entries) < cap(entries) {
		return entries, true
	}
	return l.grown(entries, vertices, promised)
}

func (l *lines) grown(entries []operators.Entry, vertices, promised int64) ([]operators.Entry, bool) {
	count := int64(len(entries))
	l.err = cmp.Or(l.err, l.admit(0, vertices, count))
	if l.err != nil {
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

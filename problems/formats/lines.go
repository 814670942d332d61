package formats

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"unicode/utf8"
)

const maxLineBytes = 64 << 20

// line is a line with content: neither blank nor a comment.
type line struct {
	number int
	text   []byte
}

// lines streams the lines of a text as UTF-8, whatever its line ends.
type lines struct {
	*source
	from     io.Reader // nil before the first read
	buffer   []byte
	unread   []byte
	filled   int64 // bytes of text so far, with the unread ones
	finished bool
	err      error
	number   int
	peeked   []line

	noComments bool
	legacy     bool // the buffer may hold bytes that are not UTF-8
	recoded    bool
}

func (s *source) lines() *lines { return &lines{source: s} }

// preview returns a reader of its own for the first whole lines, which leaves them unread here.
func (l *lines) preview() *lines {
	for l.err == nil && !l.finished && !holdsData(l.unread) {
		l.fill()
	}
	text := l.unread
	if !l.finished {
		text = text[:bytes.LastIndexAny(text, "\r\n")+1]
	}
	return &lines{source: &source{name: l.name}, unread: text, finished: true}
}

// holdsData reports whether a text has some whole lines that are not comments.
func holdsData(text []byte) bool {
	count := 0
	for l := (&lines{unread: text, finished: true}); count <= 2*preambleLines; count++ {
		if _, ok := l.scan(); !ok {
			return len(text) >= maxLineBytes/2
		}
	}
	return true
}

// fill reads more text behind what is unread.
func (l *lines) fill() {
	if l.from == nil {
		l.from, l.buffer = l.text(), make([]byte, 64<<10)
	}
	if len(l.unread) == len(l.buffer) {
		if len(l.buffer) >= maxLineBytes {
			l.err = l.fault(l.number+1, "the line is longer than %d MiB", maxLineBytes>>20)
			return
		}
		l.buffer = make([]byte, 2*len(l.buffer))
	}
	kept := copy(l.buffer, l.unread)
	count, err := io.ReadFull(l.from, l.buffer[kept:])
	l.unread, l.filled = l.buffer[:kept+count], l.filled+int64(count)
	l.legacy = !utf8.Valid(l.unread)
	switch {
	case bytes.IndexByte(l.unread[kept:], 0) >= 0:
		l.err = l.fault(0, "this is not a text file; if it is an archive, unpack it first")
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		l.finished = true
	case err != nil:
		l.err = l.blame(err)
	}
}

// raw returns the next line of any kind.
func (l *lines) raw() ([]byte, bool) {
	for l.err == nil {
		text := l.unread
		end := lineEnd(text)
		// One byte more is needed to tell CR from CR LF.
		if end+1 >= len(text) && !l.finished {
			l.fill()
			continue
		}
		next := min(end+1, len(text))
		if next < len(text) && text[end] == '\r' && text[next] == '\n' {
			next++
		}
		l.unread = text[next:]
		if l.number += min(next, 1); l.legacy && !utf8.Valid(text[:end]) {
			return l.recode(text[:end])
		}
		return text[:end], next > 0
	}
	return nil, false
}

// lineEnd returns the place of the first CR or LF, or else the length.
func lineEnd(text []byte) (end int) {
	const ones = 0x0101010101010101
	for ; end+8 <= len(text); end += 8 {
		// A byte that the xor makes zero sets its top bit; so may later bytes, but no earlier one.
		word := binary.LittleEndian.Uint64(text[end:])
		lf, cr := word^'\n'*ones, word^'\r'*ones
		if found := ((lf-ones)&^lf | (cr-ones)&^cr) & (0x80 * ones); found != 0 {
			return end + bits.TrailingZeros64(found)/8
		}
	}
	for end < len(text) && text[end] != '\n' && text[end] != '\r' {
		end++
	}
	return end
}

// recode turns a line of a legacy code page into UTF-8.
func (l *lines) recode(text []byte) ([]byte, bool) {
	decoded, err := l.codePage.NewDecoder().Bytes(text)
	switch comment := isComment(text); {
	case comment && !l.noComments:
	case err != nil || bytes.ContainsRune(decoded, utf8.RuneError):
		l.err = l.fault(l.number, "%s is neither UTF-8 nor %s; --encoding names the code page", excerpt(text), cmp.Or(l.Encoding, "Windows-1252"))
	case !l.recoded && l.Encoding == "":
		l.recoded = true
		l.note("line %d of %s is not UTF-8, and such lines were read as Windows-1252; --encoding names another code page", l.number, l.name)
	}
	if l.err != nil {
		return nil, false
	}
	return decoded, true
}

func (l *lines) scan() (line, bool) {
	for {
		text, ok := l.raw()
		if !ok {
			return line{}, false
		}
		if len(text) > 0 && isDigit(text[0]) {
			return line{l.number, text}, true
		}
		if content := bytes.Trim(text, " \t,;\x1a\f\u00a0\ufeff"); len(bytes.Trim(content, `",;`)) > 0 && (l.noComments || !isComment(content)) {
			return line{l.number, text}, true
		}
	}
}

func isDigit(b byte) bool { return b-'0' < 10 }

func isComment(text []byte) bool {
	return text[0] == '#' && !isSheetError(text) || text[0] == '%' || bytes.HasPrefix(text, []byte("//"))
}

// next returns the next line, valid until the following call. After false, see l.err.
func (l *lines) next() (line, bool) {
	if len(l.peeked) == 0 {
		return l.scan()
	}
	first := l.peeked[0]
	l.peeked = l.peeked[1:]
	return first, true
}

// peek returns up to count lines without consuming them.
func (l *lines) peek(count int) []line {
	for len(l.peeked) < count {
		next, ok := l.scan()
		if !ok {
			break
		}
		l.peeked = append(l.peeked, line{next.number, bytes.Clone(next.text)})
	}
	return l.peeked
}

// admitHeader is admit for counts that the file has yet to bear out. One that has ended already
// cannot hold many entries, and is better told that its header is wrong.
func (l *lines) admitHeader(line int, vertices, entries int64) error {
	if l.finished {
		entries = min(entries, int64(len(l.buffer)))
	}
	return l.admit(line, vertices, entries)
}

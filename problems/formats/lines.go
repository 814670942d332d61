package formats

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
)

const maxLineBytes = 64 << 20

// line is a line with content: neither blank nor a comment.
type line struct {
	number int
	text   []byte
}

// lines streams the lines of a text in UTF-8 or UTF-16, with any line ends.
type lines struct {
	name     string
	source   io.Reader
	buffer   []byte
	unread   []byte
	finished bool
	err      error
	number   int
	peeked   []line

	noComments bool
}

func newLines(r io.Reader, name string) *lines {
	return &lines{name: name, source: decoded(r), buffer: make([]byte, 64<<10)}
}

// decoded returns the text as UTF-8, without a byte-order mark.
func decoded(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	// A read error here comes again at the next read.
	head, _ := buffered.Peek(4)
	switch {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		_, _ = buffered.Discard(3)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), len(head) == 4 && head[1] != 0 && head[0] == 0 && head[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	}
	return buffered
}

// fault makes an error for a line. Like fmt.Errorf it takes arguments of any type.
func (l *lines) fault(number int, format string, arguments ...any) error {
	return &Error{File: l.name, Line: number, Cause: fmt.Sprintf(format, arguments...)}
}

// fill reads more text behind what is unread.
func (l *lines) fill() {
	if len(l.unread) == len(l.buffer) {
		if len(l.buffer) >= maxLineBytes {
			l.err = l.fault(l.number+1, "the line is longer than %d MiB", maxLineBytes>>20)
			return
		}
		l.buffer = make([]byte, 2*len(l.buffer))
	}
	kept := copy(l.buffer, l.unread)
	count, err := io.ReadFull(l.source, l.buffer[kept:])
	l.unread = l.buffer[:kept+count]
	switch {
	case bytes.IndexByte(l.unread[kept:], 0) >= 0:
		l.err = l.fault(0, "this is not a text file; if it is compressed, unpack it first")
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		l.finished = true
	case err != nil:
		l.err = fmt.Errorf("%s: %w", l.name, err)
	}
}

// raw returns the next line of any kind.
func (l *lines) raw() ([]byte, bool) {
	for l.err == nil {
		text, end := l.unread, 0
		for end < len(text) && (text[end] > '\r' || text[end] != '\n' && text[end] != '\r') {
			end++
		}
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
		l.number++
		return text[:end], next > 0
	}
	return nil, false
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
		switch content := bytes.Trim(text, " \t,;\x1a\f\u00a0\ufeff"); {
		case len(content) >= 14 && bytes.EqualFold(content[:14], []byte("%%MatrixMarket")):
			l.err = l.fault(l.number, "this is a Matrix Market file; only Gset files and edge lists are read")
		case len(bytes.Trim(content, `",;`)) > 0 && (l.noComments || !isComment(content)):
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

package formats

import (
	"bytes"
	"cmp"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// The readers see UTF-8 only. UTF-16 is told by a byte-order mark, or else by the zero bytes of its first two
// characters, and is converted as a stream. A legacy code page has no mark, so it is met line by line:
// a line that is valid UTF-8 is taken as that, and any other is decoded with the code page.

// text returns the content without a byte-order mark, and with UTF-16 turned into UTF-8.
func (s *source) text() io.Reader {
	head, _ := s.Peek(4) // a read error comes again at the next read
	zerosSecond := len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0
	zerosFirst := len(head) == 4 && head[1] != 0 && head[0] == 0 && head[2] == 0
	switch {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		_, _ = s.Discard(3) // they are in the buffer
	case bytes.HasPrefix(head, []byte("\xff\xfe")) || zerosSecond:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(s)
	case bytes.HasPrefix(head, []byte("\xfe\xff")) || zerosFirst:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(s)
	}
	return s
}

// wholeText reads a file that is parsed in one piece, and that may have limit bytes.
func wholeText(r io.Reader, name string, limit int64) ([]byte, error) {
	s, err := open(r, name, Options{MaxUnpacked: limit})
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(s.text(), limit+1))
	if int64(len(text)) > limit {
		return nil, s.fault(0, "a file of this kind may have %d MiB", limit>>20)
	}
	return text, s.withName(err)
}

// recode turns a line of a legacy code page into UTF-8. After false, see l.err.
func (l *lines) recode(text []byte) ([]byte, bool) {
	decoded, err := l.codePage.NewDecoder().Bytes(text)
	switch {
	case isComment(text) && !l.noComments: // nobody reads it, so it deserves neither a fault nor a note
	case err != nil || bytes.ContainsRune(decoded, utf8.RuneError):
		l.err = l.fault(l.number, "%s is neither UTF-8 nor %s; --encoding names the code page",
			excerpt(text), cmp.Or(l.Encoding, "Windows-1252"))
	case !l.notedCodePage && l.Encoding == "":
		l.notedCodePage = true
		l.note("line %d of %s is not UTF-8, and such lines were read as Windows-1252; "+
			"--encoding names another code page", l.number, l.name)
	}
	if l.err != nil {
		return nil, false
	}
	return decoded, true
}

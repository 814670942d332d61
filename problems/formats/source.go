package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// The limits of every reader.
const (
	MaxVertices        = 1<<31 - 2
	MaxEntries         = 1 << 34
	DefaultMaxUnpacked = 64 << 30
)

// Options says how to read a file. The zero value tells everything by content.
type Options struct {
	Format  Format
	Meaning Meaning
	// Encoding names the code page of lines that are not UTF-8. If it is empty they are Windows-1252, with a note.
	Encoding string
	// MaxUnpacked limits the bytes that a compressed file may unpack to.
	MaxUnpacked int64
	// Admit may refuse a size before memory is spent on it. It gets the counts in a header, and
	// the counts so far as a file without one goes on. It may also get a forecast, whose refusal
	// does not end the reading. For points, each coordinate is an entry.
	Admit func(vertices, entries int64) error
}

// Error is a fault in an input file.
type Error struct {
	File  string
	Line  int // from 1; 0 if the fault is not on one line
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

// source is a file as it is after unpacking.
type source struct {
	*bufio.Reader
	Options
	name     string
	codePage encoding.Encoding
	notes    []string
	packed   bool
	size     int64 // 0 for a stream or a packed file
}

// open unpacks a file on the fly, if it is compressed.
func open(r io.Reader, name string, options Options) (s *source, err error) {
	options.MaxUnpacked = cmp.Or(options.MaxUnpacked, DefaultMaxUnpacked)
	s = &source{Reader: bufio.NewReader(r), Options: options, name: name}
	if s.codePage, err = htmlindex.Get(cmp.Or(options.Encoding, "windows-1252")); err != nil {
		return nil, s.fault(0, "unknown encoding %q; give a name like windows-1251, iso-8859-2, macintosh, shift_jis or gbk", options.Encoding)
	}
	packed := &unpacker{source: s, left: s.MaxUnpacked}
	switch head, _ := s.Peek(10); { // a read error comes again at the next read
	case s.startsWith("\x1f\x8b"):
		packed.from, err = gzip.NewReader(s.Reader)
	case s.startsWith("BZh") && len(head) == 10 && (string(head[4:]) == "1AY&SY" || head[4] == 0x17):
		packed.from = bzip2.NewReader(s.Reader)
	case s.startsWith("\x28\xb5\x2f\xfd"), len(head) > 4 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18":
		packed.from, err = zstd.NewReader(s.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
	case s.startsWith("\xfd7zXZ"):
		return nil, s.fault(0, "xz is not read, only gzip, bzip2 and zstd: unpack it first")
	default:
		s.size = sizeOf(r)
		return s, nil
	}
	if err != nil {
		return nil, packed.damaged(err)
	}
	s.Reader, s.packed = bufio.NewReader(packed), true
	return s, nil
}

func sizeOf(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

func (s *source) startsWith(magic string) bool {
	head, _ := s.Peek(len(magic)) // a read error comes again at the next read
	return string(head) == magic
}

// fault makes an error for a line. Like fmt.Errorf it takes arguments of any type.
func (s *source) fault(line int, format string, arguments ...any) error {
	return &Error{File: s.name, Line: line, Cause: fmt.Sprintf(format, arguments...)}
}

// blame gives an error the file's name, unless it has it.
func (s *source) blame(err error) error {
	if fault, named := errors.AsType[*Error](err); named {
		return fault
	}
	if err == nil {
		return nil
	}
	return s.fault(0, "%v", err)
}

// note takes the arguments of fmt.Sprintf.
func (s *source) note(format string, arguments ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, arguments...))
}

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

// unpacker limits a decompressor, and keeps a file that is cut off from passing as a shorter one.
type unpacker struct {
	source *source
	from   io.Reader
	left   int64
	err    error
}

func (u *unpacker) Read(p []byte) (count int, err error) {
	if u.err != nil {
		return 0, u.err
	}
	count, u.err = u.from.Read(p)
	if u.left -= int64(count); u.left < 0 {
		u.err = u.source.fault(0, "it unpacks to more than %d bytes; --max-unpacked raises the limit", u.source.MaxUnpacked)
	} else if u.err != nil && !errors.Is(u.err, io.EOF) {
		u.err = u.damaged(u.err)
	}
	return count, u.err
}

func (u *unpacker) damaged(err error) error {
	return u.source.fault(0, "the compressed data is damaged or cut off (%v)", err)
}

// text returns the content without a byte-order mark, and with UTF-16 turned into UTF-8.
func (s *source) text() io.Reader {
	head, _ := s.Peek(4) // a read error comes again at the next read
	switch {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		_, _ = s.Discard(3)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(s)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), len(head) == 4 && head[1] != 0 && head[0] == 0 && head[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(s)
	}
	return s
}

// wholeText reads a file that is parsed in one piece.
func wholeText(r io.Reader, name string, limit int64) ([]byte, error) {
	s, err := open(r, name, Options{MaxUnpacked: limit})
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(s.text(), limit+1))
	if int64(len(text)) > limit {
		return nil, s.fault(0, "a file of this kind may have %d MiB", limit>>20)
	}
	return text, s.blame(err)
}

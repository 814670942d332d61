package formats

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
)

// Compression is told by the first bytes of a file. What a file unpacks to is limited, since a few
// kilobytes can stand for more than any machine holds.

const (
	gzipMagic  = "\x1f\x8b"
	bzip2Magic = "BZh"
	zstdMagic  = "\x28\xb5\x2f\xfd"
	xzMagic    = "\xfd7zXZ"

	// A header of zstd or xz says how much memory the decoder is to take, and may ask for this much.
	mostWindow = 128 << 20
)

// unpack puts a decompressor before the source, if it needs one.
func (s *source) unpack() error {
	u := &unpacker{source: s, left: s.MaxUnpacked}
	var err error
	switch {
	case s.startsWith(gzipMagic):
		u.from, err = gzip.NewReader(s.Reader)
	case s.isBzip2():
		u.from = bzip2.NewReader(s.Reader)
	case s.isZstd():
		u.from, err = zstd.NewReader(s.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(mostWindow))
	case s.startsWith(xzMagic):
		u.from, err = xz.NewReader(s.Reader, mostWindow)
	default:
		return nil
	}
	if err != nil {
		return u.damaged(err)
	}
	s.Reader = bufio.NewReader(u)
	s.compressed = true
	return nil
}

// isBzip2 also asks for the mark of a block or of the end, since a text may start with the three letters.
func (s *source) isBzip2() bool {
	const blockMark, startOfEndMark = "1AY&SY", 0x17
	head, _ := s.Peek(10) // a read error comes again at the next read
	if len(head) < 10 || !s.startsWith(bzip2Magic) {
		return false
	}
	return string(head[4:]) == blockMark || head[4] == startOfEndMark
}

// isZstd also knows a stream that opens with a skippable frame, whose first byte is any from 0x50 to 0x5f.
func (s *source) isZstd() bool {
	head, _ := s.Peek(5) // a read error comes again at the next read
	skippable := len(head) == 5 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18"
	return skippable || s.startsWith(zstdMagic)
}

// unpacker limits a decompressor, and keeps a file that is cut off from passing as a shorter one.
type unpacker struct {
	source *source
	from   io.Reader
	left   int64 // bytes that may yet be unpacked
	err    error
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.err != nil {
		return 0, u.err
	}
	count, err := u.from.Read(p)
	u.left -= int64(count)
	switch {
	case u.left < 0:
		u.err = u.source.fault(0, "it unpacks to more than %d bytes; --max-unpacked raises the limit",
			u.source.MaxUnpacked)
	case err != nil && !errors.Is(err, io.EOF):
		u.err = u.damaged(err)
	default:
		u.err = err
	}
	return count, u.err
}

func (u *unpacker) damaged(err error) error {
	return u.source.fault(0, "the compressed data is damaged or cut off (%v)", err)
}

package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A NumPy file has magic bytes, a version, the length of its header, the header as a Python dictionary, and then
// the raw numbers. Vectors and matrices of floats, integers and booleans are read, in either byte order and in row
// or column order, and all become float64. Nothing is ever unpickled. Files are written in version 1.0.

const (
	npyMagic = "\x93NUMPY"
	// The magic, the version and the length of the header take this many bytes in version 1, and two more after it.
	npyPrefixBytes     = 10
	mostNPYHeaderBytes = 1 << 20
	// An array is held as it is, which takes this much less memory than the entries of a job.
	npyNumbersPerEntry = 4
)

var (
	npyType        = lazyPattern(`'descr': *'([<>|])(f[48]|[iu][1248]|b1)'`)
	npyShape       = lazyPattern(`'shape': *\((\d{1,10})L?,(?: *(\d{1,9})L?,?)?(?: +(\d{1,9})L?,?)?\)`)
	npyColumnOrder = lazyPattern(`'fortran_order': *True`)
)

// writeNPYHeader starts an array in row order. The rows follow as they are computed, which no NumPy library allows.
func writeNPYHeader(w io.Writer, dtype string, shape ...int) error {
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d,", dtype, shape[0])
	for _, length := range shape[1:] {
		text += fmt.Sprint(" ", length)
	}
	text += "), }"
	// The numbers must start at a multiple of 64 bytes.
	text += strings.Repeat(" ", 63-(npyPrefixBytes+len(text))%64) + "\n"
	prefix := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(text)))
	_, err := w.Write(append(prefix, text...))
	return err
}

// npyLayout is what a header says.
type npyLayout struct {
	rows, cols  int
	depth       int  // of a third axis, which is counted in cols too; 0 if there is none
	kind        byte // f, i, u or b
	wordBytes   int
	bigEndian   bool
	columnOrder bool
}

// readNPY reads a vector, as one column, or a matrix.
func (s *source) readNPY(r io.Reader) (array, error) {
	a, _, err := s.readNPYBlocks(r, false)
	return a, err
}

// readNPYBlocks may also take a stack of blocks, each of which becomes a row. It returns the width of a block, or 0.
func (s *source) readNPYBlocks(r io.Reader, mayBeStack bool) (a array, blockWidth int, err error) {
	header, err := npyHeader(r)
	if err != nil {
		return array{}, 0, s.withName(err)
	}
	layout, ok := parseNPYHeader(header)
	if !ok || layout.depth > 0 && !mayBeStack {
		return array{}, 0, s.fault(0, "want an array of float32, float64, integers or booleans "+
			"with one or two axes, found %.100q", bytes.TrimSpace(header))
	}
	data, err := s.npyNumbers(r, layout)
	if err != nil {
		return array{}, 0, err
	}
	if layout.columnOrder {
		depth := max(1, layout.depth)
		height := layout.cols / depth
		for k, value := range slices.Clone(data) {
			row, column := k%layout.rows, k/layout.rows
			data[row*layout.cols+column%height*depth+column/height] = value
		}
	}
	return array{layout.rows, layout.cols, data}, layout.depth, nil
}

// npyHeader returns the text of the dictionary.
func npyHeader(r io.Reader) ([]byte, error) {
	cutOff := func(err error) error { return fmt.Errorf("the NumPy header is cut off: %w", err) }
	prefix := make([]byte, npyPrefixBytes+2)
	if _, err := io.ReadFull(r, prefix[:npyPrefixBytes]); err != nil {
		return nil, cutOff(err)
	}
	if !bytes.HasPrefix(prefix, []byte(npyMagic)) {
		return nil, errors.New("this is not a NumPy array")
	}
	if version := prefix[len(npyMagic)]; version > 1 {
		if _, err := io.ReadFull(r, prefix[npyPrefixBytes:]); err != nil {
			return nil, cutOff(err)
		}
	}
	length := binary.LittleEndian.Uint32(prefix[len(npyMagic)+2:])
	header := make([]byte, min(length, mostNPYHeaderBytes))
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, cutOff(err)
	}
	return header, nil
}

func parseNPYHeader(header []byte) (npyLayout, bool) {
	dtype := npyType().FindSubmatch(header)
	shape := npyShape().FindSubmatch(header)
	if dtype == nil || shape == nil {
		return npyLayout{}, false
	}
	layout := npyLayout{
		cols:        1,
		kind:        dtype[2][0],
		wordBytes:   int(dtype[2][1] - '0'),
		bigEndian:   dtype[1][0] == '>',
		columnOrder: npyColumnOrder().Match(header),
	}
	layout.rows, _ = strconv.Atoi(string(shape[1])) // the pattern has matched a few digits
	if shape[2] != nil {
		layout.cols, _ = strconv.Atoi(string(shape[2]))
	}
	if shape[3] != nil {
		layout.depth, _ = strconv.Atoi(string(shape[3]))
		layout.cols *= layout.depth
	}
	return layout, shape[3] == nil || layout.depth > 0
}

// npyNumbers reads what follows the header. Its memory follows the file, whatever the header says.
func (s *source) npyNumbers(r io.Reader, layout npyLayout) (data []float64, err error) {
	promised := float64(layout.rows) * float64(layout.cols) // an int could overflow
	size := layout.wordBytes
	chunk := make([]byte, 64<<10)
	for float64(len(data)) < promised {
		isFirst := len(data) == 0
		wanted := int(min(float64(len(chunk)/size), promised-float64(len(data))))
		count, err := io.ReadFull(r, chunk[:wanted*size])
		for word := range slices.Chunk(chunk[:count/size*size], size) {
			if layout.bigEndian {
				slices.Reverse(word)
			}
			data = append(data, npyNumber(word, layout.kind))
		}
		if endedEarly(err) {
			return nil, s.fault(0, "the header promises %d×%d numbers, and the file holds %d",
				layout.rows, layout.cols, len(data))
		}
		// Once the file has shown that it is not a short one, the header is taken at its word.
		if err == nil && isFirst {
			err = s.admit(0, 0, int64(min(promised/npyNumbersPerEntry, 2*MaxEntries)))
		}
		if err != nil {
			return nil, s.withName(err)
		}
	}
	return data, nil
}

// npyNumber decodes a little-endian word of the given NumPy kind.
func npyNumber(word []byte, kind byte) float64 {
	var padded [8]byte
	copy(padded[:], word)
	bits := binary.LittleEndian.Uint64(padded[:])
	switch {
	case kind == 'f' && len(word) == 4:
		return float64(math.Float32frombits(uint32(bits)))
	case kind == 'f':
		return math.Float64frombits(bits)
	case kind == 'i':
		unused := 64 - 8*len(word)
		return float64(int64(bits<<unused) >> unused) // the shifts extend the sign
	}
	return float64(bits)
}

package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	npyMagic = "\x93NUMPY"
	// An array is held as it is, which takes this much less memory than the entries of a job.
	npyNumbersPerEntry = 4
)

// writeNPYHeader starts an array in row order. The rows follow as they are computed, which no NumPy library allows.
func writeNPYHeader(w io.Writer, dtype string, shape ...int) error {
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d,", dtype, shape[0])
	for _, length := range shape[1:] {
		text += fmt.Sprint(" ", length)
	}
	text += "), }"
	text += strings.Repeat(" ", 63-(len(text)+10)%64) + "\n"
	_, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(text))), text...))
	return err
}

// array is a vector or a matrix in row order.
type array struct {
	rows, cols int
	data       []float64
}

// readNPY reads a vector, as one column, or a matrix. Its memory follows the file, whatever the header says.
func (s *source) readNPY(r io.Reader) (array, error) {
	header, err := npyHeader(r)
	if err != nil {
		return array{}, s.blame(err)
	}
	dtype := regexp.MustCompile(`'descr': *'([<>|])(f[48]|[iu][1248]|b1)'`).FindSubmatch(header)
	shape := regexp.MustCompile(`'shape': *\((\d{1,10})L?,(?: *(\d{1,9})L?,?)?\)`).FindSubmatch(header)
	if dtype == nil || shape == nil {
		return array{}, s.fault(0, "want an array of float32, float64, integers or booleans with one or two axes, found %.100q", bytes.TrimSpace(header))
	}
	a, size := array{cols: 1}, int(dtype[2][1]-'0')
	if a.rows, _ = strconv.Atoi(string(shape[1])); shape[2] != nil {
		a.cols, _ = strconv.Atoi(string(shape[2]))
	}
	for chunk := make([]byte, 64<<10); len(a.data)/max(1, a.cols) < a.rows && a.cols > 0; {
		count, err := io.ReadFull(r, chunk[:size*int(min(float64(len(chunk)/size), float64(a.rows)*float64(a.cols)-float64(len(a.data))))])
		for word := range slices.Chunk(chunk[:count/size*size], size) {
			if dtype[1][0] == '>' {
				slices.Reverse(word)
			}
			a.data = append(a.data, npyNumber(word, dtype[2][0]))
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return array{}, s.fault(0, "the header promises %d×%d numbers, and the file holds %d", a.rows, a.cols, len(a.data))
		}
		// Once the file has shown that it is not a short one, the header is taken at its word.
		if err == nil && len(a.data) == count/size {
			err = s.admit(0, 0, int64(min(float64(a.rows)*float64(a.cols)/npyNumbersPerEntry, 2*MaxEntries)))
		}
		if err != nil {
			return array{}, s.blame(err)
		}
	}
	if regexp.MustCompile(`'fortran_order': *True`).Match(header) {
		for k, value := range slices.Clone(a.data) {
			a.data[k%a.rows*a.cols+k/a.rows] = value
		}
	}
	return a, nil
}

func npyHeader(r io.Reader) ([]byte, error) {
	start := make([]byte, 12)
	_, err := io.ReadFull(r, start[:10])
	if err == nil && !bytes.HasPrefix(start, []byte(npyMagic)) {
		return nil, errors.New("this is not a NumPy array")
	}
	if err == nil && start[6] > 1 {
		_, err = io.ReadFull(r, start[10:])
	}
	header := make([]byte, min(binary.LittleEndian.Uint32(start[8:]), 1<<20))
	if err == nil {
		_, err = io.ReadFull(r, header)
	}
	if err != nil {
		return nil, fmt.Errorf("the NumPy header is cut off: %w", err)
	}
	return header, nil
}

// npyNumber decodes a little-endian word of the given NumPy kind.
func npyNumber(word []byte, kind byte) float64 {
	var padded [8]byte
	copy(padded[:], word)
	bits, unused := binary.LittleEndian.Uint64(padded[:]), 64-8*len(word)
	switch {
	case kind == 'f' && len(word) == 4:
		return float64(math.Float32frombits(uint32(bits)))
	case kind == 'f':
		return math.Float64frombits(bits)
	case kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	}
	return float64(bits)
}

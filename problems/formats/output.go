package formats

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"strconv"
	"strings"
)

// Results are written as CSV, with numbers in the fewest digits that read back exactly, or as NumPy arrays.
// An id comes from a file that may be a stranger's, so one that a spreadsheet would run as a formula gets an
// apostrophe in front. The readers of results take it off again.

// buffered returns a writer that keeps its first error, so that only its Flush needs a check.
func buffered(w io.Writer) *bufio.Writer { return bufio.NewWriterSize(w, 64<<10) }

func appendFloat(text []byte, value float64) []byte {
	return strconv.AppendFloat(text, value, 'g', -1, 64)
}

// writeWord writes a number of an array whose type is <i8.
func writeWord(out *bufio.Writer, word uint64) {
	_, _ = out.Write(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), word)) // Flush returns the first error
}

// writeFloat64 writes a number of an array whose type is <f8.
func writeFloat64(out *bufio.Writer, value float64) { writeWord(out, math.Float64bits(value)) }

// appendID adds an id as a CSV field.
func appendID(text []byte, id string) []byte {
	if needsApostrophe(id) {
		id = "'" + id
	}
	if strings.ContainsAny(id, ",;\t\"\r\n") || strings.TrimSpace(id) != id {
		id = `"` + strings.ReplaceAll(id, `"`, `""`) + `"`
	}
	return append(text, id...)
}

// formulaStarts are the characters with which a spreadsheet takes a cell for a formula.
const formulaStarts = "=+-@\t\r"

// needsApostrophe reports whether a CSV field must get one in front to stay text. That includes
// a field which only looks as if it had been given one.
func needsApostrophe(id string) bool {
	bare := strings.TrimLeft(id, "' ")
	if bare == "" || !strings.Contains(formulaStarts, bare[:1]) {
		return false
	}
	hasSign := bare[0] == '-' || bare[0] == '+'
	isSignedNumber := hasSign && len(bare) > 1 && strings.Trim(bare[1:], "0123456789.") == ""
	return !isSignedNumber
}

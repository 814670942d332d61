package formats

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The layout of a table is found from its first lines. It has as many columns as the median line has fields.
// Shorter lines without numbers at the top are a title. A column is numeric if any line below the first has a
// number in it, and the first line is a header if it has words where the others have numbers.

// table is what the first lines show about a file whose rows all have the same columns.
type table struct {
	separator byte
	header    []string // nil if there is none
	numeric   []bool   // for each column: some row of the sample has a number there
}

// sniffTable finds the separator, and consumes any title and header.
func sniffTable(l *lines) (table, error) {
	head, err := l.head()
	if err != nil {
		return table{}, err
	}
	t := table{separator: tableSeparator(head)}
	sample := make([][][]byte, len(head))
	for i, at := range head {
		sample[i] = split(nil, at.text, t.separator)
	}
	width := medianWidth(sample)
	skip := titleLength(sample, width)
	first, below := sample[skip], sample[skip+1:]
	if len(below) > 0 {
		t.numeric = numericColumns(below, width)
	} else {
		t.numeric = numericColumns(sample[skip:], width)
	}
	if t.namesColumns(first) || t.isNumberedHeader(first, below) {
		for _, name := range first {
			t.header = append(t.header, string(name))
		}
		skip++
	}
	l.skipPreamble(skip)
	return t, nil
}

func medianWidth(sample [][][]byte) int {
	widths := make([]int, len(sample))
	for i, fields := range sample {
		widths[i] = len(fields)
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

// titleLength leaves at least one line of the sample.
func titleLength(sample [][][]byte, width int) int {
	most := min(preambleLines, len(sample)-1)
	for i, fields := range sample[:most] {
		if len(fields) >= width || countNumbers(fields) > 0 {
			return i
		}
	}
	return most
}

func numericColumns(rows [][][]byte, width int) []bool {
	numeric := make([]bool, width)
	for _, fields := range rows {
		for c, field := range fields[:min(len(fields), width)] {
			numeric[c] = numeric[c] || isNumber(field)
		}
	}
	return numeric
}

// tableSeparator picks, of those that divide most lines, the one that leaves the fewest words and undivided lines.
func tableSeparator(sample []line) byte {
	best, fewest := byte(';'), math.MaxInt
	for _, separator := range []byte{';', '\t', ',', whitespace} {
		var words, divided int
		for _, at := range sample {
			fields := split(nil, at.text, separator)
			words += len(fields) - countNumbers(fields)
			divided += min(1, len(fields)-1)
		}
		faults := words + len(sample) - divided
		if 2*divided > len(sample) && faults < fewest {
			best, fewest = separator, faults
		}
	}
	return best
}

// namesColumns reports whether a line has words above columns of numbers, or counts them from 0 as pandas does.
func (t table) namesColumns(fields [][]byte) bool {
	words, counted := 0, 0
	for c, field := range fields {
		switch {
		case string(field) == strconv.Itoa(counted):
			counted++
		case isNumber(field):
			return false
		case c < len(t.numeric) && t.numeric[c]:
			words++
		}
	}
	// A lone 0 among words is a value, and 0,1 alone may be a point.
	return len(fields) == len(t.numeric) && (counted >= 3 || words > 0 && counted != 1)
}

// isNumberedHeader tells the headers that namesColumns would take for a point: the 0,1 of pandas above
// fractions, and numbers such as years after the heading of a column of names.
func (t table) isNumberedHeader(fields [][]byte, below [][][]byte) bool {
	if len(fields) != len(t.numeric) || len(fields) < 2 || len(below) < 2 {
		return false
	}
	if first := string(fields[0]); !t.numeric[0] {
		return namesIDs(first) || strings.EqualFold(first, "name")
	}
	isZeroOne := len(fields) == 2 && string(fields[0]) == "0" && string(fields[1]) == "1"
	return isZeroOne && allFractions(below)
}

// allFractions reports whether every field is written with a decimal mark or an exponent.
func allFractions(rows [][][]byte) bool {
	for _, fields := range rows {
		for _, field := range fields {
			if !bytes.ContainsAny(field, ".,eE") {
				return false
			}
		}
	}
	return true
}

// namesIDs reports whether a heading is usual for a column of ids. That of an index from pandas is empty.
func namesIDs(heading string) bool {
	heading = strings.ToLower(heading)
	return slices.Contains([]string{"", "id", "index", "idx", "row", "node", "unnamed: 0"}, heading) ||
		strings.HasSuffix(heading, "_id") || strings.HasSuffix(heading, " id")
}

// column finds a column by its name in the header, or by its number from 1.
func (t table) column(name string) (int, error) {
	number, err := strconv.Atoi(name)
	if err == nil && number >= 1 && number <= len(t.numeric) {
		return number - 1, nil
	}
	if c := slices.IndexFunc(t.header, func(h string) bool { return strings.EqualFold(h, name) }); c >= 0 {
		return c, nil
	}
	if t.header == nil || err == nil {
		return 0, fmt.Errorf("there is no column %q: give a number from 1 to %d", name, len(t.numeric))
	}
	return 0, fmt.Errorf("there is no column %q; the header has: %.200s", name, strings.Join(t.header, ", "))
}

// describe names a column for a message.
func (t table) describe(c int) string {
	if t.header == nil {
		return fmt.Sprint("column ", c+1)
	}
	return fmt.Sprintf("column %d (%q)", c+1, t.header[c])
}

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
	l.heeded.header = true
	l.quoting.spansLines = true
	head, err := l.head()
	if err != nil {
		return table{}, err
	}
	t := table{separator: tableSeparator(head)}
	sample := splitAll(head, t.separator)
	width := medianWidth(sample)
	skip := 0
	if l.Header != WithoutHeader {
		skip = titleLength(sample, width)
	}
	first, below := sample[skip], sample[skip+1:]
	if len(below) > 0 {
		t.numeric = numericColumns(below, width)
	} else {
		t.numeric = numericColumns(sample[skip:], width)
	}
	hasHeader := t.namesColumns(first) || t.isNumberedHeader(first, below) || t.isHeaderOfSteps(first, below)
	if l.Header != "" {
		// A title may be the header that the caller means.
		hasHeader = l.Header == WithHeader && (hasHeader || skip == 0)
	}
	switch {
	case hasHeader:
		t.header = asStrings(first)
		t.header = append(t.header, make([]string, max(0, width-len(first)))...)
		skip++
	case l.Header == "" && len(below) > 0 && countNumbers(first) > 1 && isEvenlySpaced(first) && allFractions(t.numbersOf(below)):
		l.note("line %d, %s, was read as a row; if it is a header, pass --header yes", head[skip].number, excerpt(head[skip].text))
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
	for _, separator := range []byte{';', ','} {
		if best == whitespace && dividesWords(sample, separator) {
			return separator
		}
	}
	return best
}

// dividesWords reports whether a separator cuts most lines into as many fields, with a number among them, where
// spaces would leave it within a word. The spaces are then part of the fields.
func dividesWords(sample []line, separator byte) bool {
	rows := splitAll(sample, separator)
	width := medianWidth(rows)
	count := 0
	for i, at := range sample {
		if len(rows[i]) == width && countNumbers(rows[i]) > 0 && slices.ContainsFunc(split(nil, at.text, whitespace), isWordWithSeparator) {
			count++
		}
	}
	return width > 1 && 2*count > len(sample)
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

// isHeaderOfSteps tells a header whose columns are moments, like country,2019,2020 or gene,0,5,10.
func (t table) isHeaderOfSteps(fields [][]byte, below [][][]byte) bool {
	if len(fields) != len(t.numeric) || len(below) == 0 {
		return false
	}
	numbers := slices.DeleteFunc(slices.Clone(fields), func(field []byte) bool { return !isNumber(field) })
	var values, years int
	for _, row := range below {
		for c, field := range row[:min(len(row), len(fields))] {
			if isNumber(fields[c]) {
				values++
			}
			if isNumber(fields[c]) && isYear(field) {
				years++
			}
		}
	}
	hasWord := len(numbers) < len(fields)
	hasWordAboveNumbers := len(t.numbersOf([][][]byte{fields})[0]) > len(numbers)
	areYears := len(numbers) > 0 && !slices.ContainsFunc(numbers, func(field []byte) bool { return !isYear(field) }) && 4*years < values
	switch {
	case areYears:
		return hasWordAboveNumbers || len(numbers) > 1 && (hasWord || isEvenlySpaced(numbers))
	case len(numbers) > 1 && isEvenlySpaced(numbers):
		return hasWordAboveNumbers || hasWord && len(numbers) > 2 && allFractions(t.numbersOf(below))
	}
	return false
}

// numbersOf returns the fields of the numeric columns.
func (t table) numbersOf(rows [][][]byte) [][][]byte {
	kept := make([][][]byte, len(rows))
	for i, row := range rows {
		for c, field := range row[:min(len(row), len(t.numeric))] {
			if t.numeric[c] {
				kept[i] = append(kept[i], field)
			}
		}
	}
	return kept
}

// isEvenlySpaced reports whether the numbers among the fields are whole, and go up in equal steps.
func isEvenlySpaced(fields [][]byte) bool {
	var values []int64
	for _, field := range fields {
		value, err := strconv.ParseInt(string(field), 10, 32)
		if err == nil {
			values = append(values, value)
		} else if isNumber(field) {
			return false
		}
	}
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; step <= 0 || step != values[1]-values[0] {
			return false
		}
	}
	return true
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

// widthFault is for a row with another number of fields than its table has.
func (l *lines) widthFault(at line, width, found int) error {
	return l.fault(at.number, "expected %d fields like the other rows, found %d in %s", width, found, excerpt(at.text))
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

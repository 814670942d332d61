package formats

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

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
	sample, widths := make([][][]byte, len(head)), make([]int, len(head))
	for i, at := range head {
		sample[i] = split(nil, at.text, t.separator)
		widths[i] = len(sample[i])
	}
	slices.Sort(widths)
	t.numeric = make([]bool, widths[len(widths)/2])
	title := 0
	for title < min(preambleLines, len(head)-1) && len(sample[title]) < len(t.numeric) && countNumbers(sample[title]) == 0 {
		title++
	}
	for _, fields := range sample[min(title+1, len(head)-1):] {
		for c, field := range fields[:min(len(fields), len(t.numeric))] {
			t.numeric[c] = t.numeric[c] || isNumber(field)
		}
	}
	skip := title
	if t.namesColumns(sample[title]) || t.isNumberedHeader(sample[title], sample[title+1:]) {
		for _, name := range sample[title] {
			t.header = append(t.header, string(name))
		}
		skip++
	}
	l.skipPreamble(skip)
	return t, nil
}

// tableSeparator picks the one that splits the lines and leaves the fewest fields that are no number.
func tableSeparator(sample []line) byte {
	best, fewest := byte(';'), -1
	for _, separator := range []byte{';', '\t', ',', whitespace} {
		words, divided := 0, 0
		for _, at := range sample {
			fields := split(nil, at.text, separator)
			words, divided = words+len(fields)-countNumbers(fields), divided+min(1, len(fields)-1)
		}
		if faults := words + len(sample) - divided; 2*divided > len(sample) && (fewest < 0 || faults < fewest) {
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
	return len(fields) == 2 && string(fields[0]) == "0" && string(fields[1]) == "1" && !slices.ContainsFunc(below, func(row [][]byte) bool {
		return slices.ContainsFunc(row, func(field []byte) bool { return !bytes.ContainsAny(field, ".,eE") })
	})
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

func (t table) describe(c int) string {
	if t.header == nil {
		return fmt.Sprint("column ", c+1)
	}
	return fmt.Sprintf("column %d (%q)", c+1, t.header[c])
}

// head returns the first lines without consuming them, but for a spreadsheet's line "sep=;".
func (l *lines) head() ([]line, error) {
	head := l.peek(sampleLines)
	if len(head) > 0 && bytes.HasPrefix(bytes.TrimLeft(head[0].text, `"`), []byte("sep=")) {
		l.next()
		head = head[1:]
	}
	if l.err == nil && len(head) == 0 {
		return nil, l.fault(0, "the file is empty, or has only comments")
	}
	return head, l.err
}

// skipPreamble consumes some lines, with a note on each.
func (l *lines) skipPreamble(count int) {
	for range count {
		skipped, _ := l.next()
		l.note("line %d was skipped as a title or header: %s", skipped.number, excerpt(skipped.text))
	}
}

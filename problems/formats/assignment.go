package formats

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

// Assignment is a small whole number for each vertex, such as its side of a cut.
type Assignment struct {
	Header [2]string // the names of the id column and of the value column
	Nodes  Nodes
	Values []int8
}

// WriteCSV writes the header and a row for each vertex.
func (a Assignment) WriteCSV(w io.Writer) error {
	if len(a.Values) != a.Nodes.Len() {
		return fmt.Errorf("%d values for %d vertices", len(a.Values), a.Nodes.Len())
	}
	out, row := csv.NewWriter(bufio.NewWriterSize(w, 64<<10)), a.Header[:]
	for i, value := range a.Values {
		if err := out.Write(row); err != nil {
			return err
		}
		row[0], row[1] = a.Nodes.ID(i), strconv.Itoa(int(value))
	}
	return out.WriteAll([][]string{row})
}

// WriteNPY writes the values alone, in the order of the vertices, as a NumPy array of int64.
func (a Assignment) WriteNPY(w io.Writer) error {
	// NumPy's arithmetic on int8 wraps around without a word.
	wide := make([]int64, len(a.Values))
	for i, value := range a.Values {
		wide[i] = int64(value)
	}
	out := bufio.NewWriter(w)
	if err := npy.Write(out, wide); err != nil {
		return err
	}
	return out.Flush()
}

// ReadAssignment reads either form, told by content. Every vertex must have one value, of −1, 0 or 1.
// The rows of a CSV file may come in any order; the Header is empty if there is none.
func ReadAssignment(r io.Reader, name string, nodes Nodes) (Assignment, error) {
	a, buffered := Assignment{Nodes: nodes, Values: make([]int8, nodes.Len())}, bufio.NewReader(r)
	if magic, _ := buffered.Peek(len(npy.Magic)); bytes.Equal(magic, npy.Magic[:]) {
		if err := a.readNPY(buffered); err != nil {
			return Assignment{}, &Error{File: name, Cause: err.Error()}
		}
		return a, nil
	}
	l := newLines(buffered, name)
	l.noComments = true // an id may start with #
	return a, a.readCSV(l)
}

func (a *Assignment) readNPY(r io.Reader) error {
	file, err := npy.NewReader(r)
	if err != nil {
		return err
	}
	if shape := file.Header.Descr.Shape; !slices.Equal(shape, []int{len(a.Values)}) {
		return fmt.Errorf("the array has shape %v, and the input has %d vertices", shape, len(a.Values))
	}
	wide := make([]int64, len(a.Values))
	if err := file.Read(&wide); err != nil {
		return fmt.Errorf("want an array of int64: %w", err)
	}
	for i, value := range wide {
		if a.Values[i] = int8(value); value < -1 || value > 1 {
			return fmt.Errorf("the value %d at index %d is not −1, 0 or 1", value, i)
		}
	}
	return nil
}

func (a *Assignment) readCSV(l *lines) error {
	separator, best := byte(','), 0
	for _, candidate := range []byte{',', ';', '\t', whitespace} {
		score := 0
		for _, next := range l.peek(sampleLines) {
			if fields := split(nil, next.text, candidate); len(fields) == 2 && isNumber(fields[1]) {
				score++
			}
		}
		if score > best {
			separator, best = candidate, score
		}
	}
	places, count := a.Nodes.places(), 0
	var fields [][]byte
	for at, ok := l.next(); ok; at, ok = l.next() {
		fields = split(fields[:0], at.text, separator)
		if len(fields) != 2 || !isNumber(fields[1]) {
			if count == 0 && at.number <= 2*preambleLines || isComment(at.text) {
				if len(fields) == 2 && count == 0 {
					a.Header = [2]string{strings.ToLower(string(fields[0])), strings.ToLower(string(fields[1]))}
				}
				continue
			}
			return l.fault(at.number, "expected an id and a value, found %s", excerpt(at.text))
		}
		place, err := places.claim(fields[0])
		if err != nil {
			return l.fault(at.number, "%v", err)
		}
		value, err := parseWeight(fields[1], separator)
		if err != nil || value != -1 && value != 0 && value != 1 {
			return l.fault(at.number, "the value %s is not −1, 0 or 1", excerpt(fields[1]))
		}
		a.Values[place] = int8(value)
		count++
	}
	if missing := slices.Index(places.claimed, false); l.err == nil && missing >= 0 {
		return l.fault(0, "%d of the %d vertices have a value; %q has none", count, len(a.Values), a.Nodes.ID(missing))
	}
	return l.err
}

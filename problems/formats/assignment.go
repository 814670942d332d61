package formats

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// An assignment is stored as a table with a row for each vertex, or as a NumPy vector in the order of the vertices.
// What is read back is a solution to be verified, so its values are sides or spins, and none may be missing.
// An id may start with #, so a line is a comment only if it is not an id and a number.

// Assignment is a whole number for each vertex, such as its side of a cut or its cluster.
type Assignment[T int8 | int] struct {
	Header [2]string // the names of the id column and of the value column
	Nodes  Nodes
	Values []T
	// Further has more columns like Values. They are written, and passed over in reading.
	Further [][]T
}

// WriteCSV writes the header and a row for each vertex.
func (a Assignment[T]) WriteCSV(w io.Writer) error {
	if err := a.checkLengths(a.Nodes.Len()); err != nil {
		return err
	}
	out := buffered(w)
	header := a.Header[0] + "," + a.Header[1]
	for k := range a.Further {
		header += fmt.Sprintf(",%s_%d", a.Header[1], k+2)
	}
	_, _ = out.WriteString(header + "\n") // Flush returns the first error
	for i, value := range a.Values {
		row := append(appendID(out.AvailableBuffer(), a.Nodes.ID(i)), ',')
		row = strconv.AppendInt(row, int64(value), 10)
		for _, column := range a.Further {
			row = strconv.AppendInt(append(row, ','), int64(column[i]), 10)
		}
		_, _ = out.Write(append(row, '\n'))
	}
	return out.Flush()
}

func (a Assignment[T]) checkLengths(n int) error {
	for _, column := range append([][]T{a.Values}, a.Further...) {
		if len(column) != n {
			return fmt.Errorf("%d values for %d vertices", len(column), n)
		}
	}
	return nil
}

// WriteNPY writes the values alone, in the order of the vertices, as a NumPy vector of int64, or as a matrix if there
// are further columns. NumPy's arithmetic on narrower types wraps around without a word.
func (a Assignment[T]) WriteNPY(w io.Writer) error {
	shape := []int{len(a.Values)}
	if a.Further != nil {
		shape = append(shape, 1+len(a.Further))
	}
	if err := a.checkLengths(len(a.Values)); err != nil {
		return err
	}
	if err := writeNPYHeader(w, "<i8", shape...); err != nil {
		return err
	}
	out := buffered(w)
	for i, value := range a.Values {
		writeWord(out, uint64(value))
		for _, column := range a.Further {
			writeWord(out, uint64(column[i]))
		}
	}
	return out.Flush()
}

// ReadAssignment reads either form, told by content. Every vertex must have one value, of −1, 0 or 1.
// The rows of a CSV file may come in any order; the Header is empty if there is none.
func ReadAssignment(r io.Reader, name string, nodes Nodes, options Options) (Assignment[int8], error) {
	s, err := open(r, name, options)
	if err != nil {
		return Assignment[int8]{}, err
	}
	a := Assignment[int8]{Nodes: nodes, Values: make([]int8, nodes.Len())}
	if s.startsWith(npyMagic) {
		err = s.withName(a.readNPY(s))
	} else {
		err = a.readCSV(s.lines())
	}
	return a, err
}

// PeekAssignment returns the Header that [ReadAssignment] would, if a header names the columns.
func PeekAssignment(r io.Reader) (header [2]string) {
	s, err := open(r, "", Options{})
	if err != nil {
		return header
	}
	var a Assignment[int8]
	if layout, err := s.lines().namedPairs(solutionWords); err == nil && layout.header != nil {
		a.setHeader(layout.header[layout.id], layout.header[layout.value])
	}
	return a.Header
}

func isSideOrSpin(value float64) bool { return value == -1 || value == 0 || value == 1 }

func (a *Assignment[T]) readNPY(s *source) error {
	file, err := s.readNPY(s)
	if err != nil {
		return err
	}
	if file.rows != len(a.Values) || file.cols < 1 {
		return fmt.Errorf("the array is %d×%d, and the input has %d vertices", file.rows, file.cols, len(a.Values))
	}
	for i, value := range file.data {
		if !isSideOrSpin(value) {
			return fmt.Errorf("the value %v at index %d is not −1, 0 or 1", value, i)
		}
		if i%file.cols == 0 {
			a.Values[i/file.cols] = T(value)
		}
	}
	return nil
}

func (a *Assignment[T]) readCSV(l *lines) error {
	l.noComments = true
	l.quoting.spansLines = true
	layout, err := l.namedPairs(solutionWords)
	if err != nil {
		return err
	}
	if layout.header == nil {
		layout.separator = pairSeparator(l.peek(sampleLines))
	} else {
		a.setHeader(layout.header[layout.id], layout.header[layout.value])
	}
	places := a.Nodes.places()
	count := 0
	var fields [][]byte
	for at, ok := l.next(); ok; at, ok = l.next() {
		fields = layout.split(fields[:0], at.text)
		if !isIDAndNumber(fields) {
			aboveData := layout.header == nil && count == 0
			mayBeTitle := aboveData && at.number <= 2*preambleLines
			if !mayBeTitle && !isComment(at.text) {
				return l.fault(at.number, "expected an id and a value, found %s", excerpt(at.text))
			}
			if aboveData && len(fields) == 2 {
				a.setHeader(fields[0], fields[1])
			}
			continue
		}
		place, err := places.claimField(fields[0])
		if err != nil {
			return l.fault(at.number, "%v", err)
		}
		value, err := parseNumber(fields[1], layout.separator)
		if err != nil || !isSideOrSpin(value) {
			return l.fault(at.number, "the value %s is not −1, 0 or 1", excerpt(fields[1]))
		}
		a.Values[place] = T(value)
		count++
	}
	if l.err != nil {
		return l.err
	}
	if missing := slices.Index(places.claimed, false); missing >= 0 {
		return l.fault(0, "%d of the %d vertices have a value; %q has none", count, len(a.Values), a.Nodes.ID(missing))
	}
	return nil
}

func (a *Assignment[T]) setHeader(id, value []byte) {
	a.Header = [2]string{strings.ToLower(string(id)), strings.ToLower(string(value))}
}

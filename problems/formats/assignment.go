package formats

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Assignment is a whole number for each vertex, such as its side of a cut or its cluster.
type Assignment[T int8 | int] struct {
	Header [2]string // the names of the id column and of the value column
	Nodes  Nodes
	Values []T
}

// WriteCSV writes the header and a row for each vertex.
func (a Assignment[T]) WriteCSV(w io.Writer) error {
	if len(a.Values) != a.Nodes.Len() {
		return fmt.Errorf("%d values for %d vertices", len(a.Values), a.Nodes.Len())
	}
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(a.Header[0] + "," + a.Header[1] + "\n") // Flush returns the first error
	for i, value := range a.Values {
		row := append(appendID(out.AvailableBuffer(), a.Nodes.ID(i)), ',')
		_, _ = out.Write(append(strconv.AppendInt(row, int64(value), 10), '\n'))
	}
	return out.Flush()
}

// WriteNPY writes the values alone, in the order of the vertices, as a NumPy vector of
// int64. NumPy's arithmetic on narrower types wraps around without a word.
func (a Assignment[T]) WriteNPY(w io.Writer) error {
	if err := writeNPYHeader(w, "<i8", len(a.Values)); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	for _, value := range a.Values {
		_, _ = out.Write(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), uint64(value))) // Flush returns the first error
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
		return a, s.blame(a.readNPY(s))
	}
	l := s.lines()
	l.noComments = true // an id may start with #
	err = a.readCSV(l)
	return a, err
}

func (a *Assignment[T]) readNPY(s *source) error {
	file, err := s.readNPY(s)
	if err != nil {
		return err
	}
	if file.rows != len(a.Values) || file.cols != 1 {
		return fmt.Errorf("the array is %d×%d, and the input has %d vertices", file.rows, file.cols, len(a.Values))
	}
	for i, value := range file.data {
		if a.Values[i] = T(value); value != -1 && value != 0 && value != 1 {
			return fmt.Errorf("the value %v at index %d is not −1, 0 or 1", value, i)
		}
	}
	return nil
}

// pairSeparator picks the one that cuts the most lines into an id and a number.
func pairSeparator(sample []line) byte {
	separator, best := byte(','), 0
	for _, candidate := range []byte{',', ';', '\t', whitespace} {
		score := 0
		for _, next := range sample {
			if fields := split(nil, next.text, candidate); len(fields) == 2 && isNumber(fields[1]) {
				score++
			}
		}
		if score > best {
			separator, best = candidate, score
		}
	}
	return separator
}

func (a *Assignment[T]) readCSV(l *lines) error {
	layout, err := l.namedPairs(solutionWords)
	if err != nil {
		return err
	}
	if layout.header == nil {
		layout.separator = pairSeparator(l.peek(sampleLines))
	} else {
		a.setHeader(layout.header[layout.id], layout.header[layout.value])
	}
	places, count := a.Nodes.places(), 0
	var fields [][]byte
	for at, ok := l.next(); ok; at, ok = l.next() {
		fields = layout.split(fields[:0], at.text)
		if len(fields) != 2 || !isNumber(fields[1]) {
			if above := layout.header == nil && count == 0; above && at.number <= 2*preambleLines || isComment(at.text) {
				if above && len(fields) == 2 {
					a.setHeader(fields[0], fields[1])
				}
				continue
			}
			return l.fault(at.number, "expected an id and a value, found %s", excerpt(at.text))
		}
		place, err := places.claimField(fields[0])
		if err != nil {
			return l.fault(at.number, "%v", err)
		}
		value, err := parseWeight(fields[1], layout.separator)
		if err != nil || value != -1 && value != 0 && value != 1 {
			return l.fault(at.number, "the value %s is not −1, 0 or 1", excerpt(fields[1]))
		}
		a.Values[place] = T(value)
		count++
	}
	if missing := slices.Index(places.claimed, false); l.err == nil && missing >= 0 {
		return l.fault(0, "%d of the %d vertices have a value; %q has none", count, len(a.Values), a.Nodes.ID(missing))
	}
	return l.err
}

func (a *Assignment[T]) setHeader(id, value []byte) {
	a.Header = [2]string{strings.ToLower(string(id)), strings.ToLower(string(value))}
}

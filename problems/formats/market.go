package formats

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

// banner reads up to the line that opens a Matrix Market file, and returns its words in lower case, or nil.
func (l *lines) banner() []string {
	for titles := 0; titles <= preambleLines; {
		text, ok := l.raw()
		if !ok {
			break
		}
		text = bytes.TrimLeft(text, " \t\"")
		if bare := bytes.TrimLeft(text, "%"); len(bare) < len(text) && bytes.EqualFold(bare[:min(12, len(bare))], []byte("MatrixMarket")) {
			return strings.FieldsFunc(strings.ToLower(string(bare[12:]))+" ", func(r rune) bool { return strings.ContainsRune(" \t\u00a0,;\"", r) })
		}
		if len(text) > 0 && !isComment(text) {
			titles++
		}
	}
	return nil
}

// marketReader reads the entries of a Matrix Market file.
type marketReader struct {
	edgeReader
	m        storedMatrix
	isArray  bool
	numbers  int // that make a value
	promised int64
}

func (l *lines) marketHeader() (*marketReader, error) {
	words := l.banner()
	if words == nil {
		return nil, cmp.Or(l.err, l.fault(0, "a Matrix Market file starts with %%%%MatrixMarket"))
	}
	r := &marketReader{edgeReader: edgeReader{lines: l, layout: layout{separator: whitespace}}}
	allowed := [][]string{{"matrix"}, {"coordinate", "array"}, {"real", "integer", "pattern", "complex", "double", "unsigned-integer"}, {"general", "symmetric", "skew-symmetric", "hermitian"}}
	for i, names := range allowed {
		if i >= len(words) || !slices.Contains(names, words[i]) {
			return nil, l.fault(l.number, "word %d after %%%%MatrixMarket must be one of: %s", i+1, strings.Join(names, ", "))
		}
	}
	r.isArray, r.m.pattern, r.numbers = words[1] == "array", words[2] == "pattern", 1
	if r.m.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[3]]; words[2] == "complex" {
		r.numbers = 2
	}
	if r.m.pattern && !r.isArray {
		r.numbers = 0
	}
	return r, r.readSize()
}

func (r *marketReader) readSize() error {
	at, ok := r.next()
	if !ok {
		return cmp.Or(r.err, r.fault(0, "the file ends before the size of the matrix"))
	}
	if i := bytes.IndexAny(at.text, ",;"); i > 0 {
		r.separator = at.text[i]
	}
	size, ok := wholeNumbers(split(nil, at.text, r.separator))
	switch {
	case r.isArray && (!ok || len(size) != 2):
		return r.fault(at.number, "expected the numbers of rows and columns, found %s", excerpt(at.text))
	case !r.isArray && (!ok || len(size) != 3):
		return r.fault(at.number, "expected the numbers of rows, columns and entries, found %s", excerpt(at.text))
	case r.m.mirror != 0 && size[0] != size[1]:
		return r.fault(at.number, "a %d×%d matrix can have no symmetry", size[0], size[1])
	case !r.isArray:
		r.promised = size[2]
	case r.m.mirror == 0:
		r.promised = size[0] * size[1]
	default:
		r.promised = size[0] * (size[0] + int64(r.m.mirror)) / 2
	}
	r.m.rows, r.m.cols = int(size[0]), int(size[1])
	return r.admitHeader(at.number, max(size[0], size[1]), r.promised/int64(2-r.m.mirror*r.m.mirror))
}

func wholeNumbers(fields [][]byte) (values []int64, ok bool) {
	for _, field := range fields {
		value, ok := wholeNumber(field)
		if !ok {
			return nil, false
		}
		values = append(values, value)
	}
	return values, true
}

func (l *lines) matrixMarket() (storedMatrix, error) {
	r, err := l.marketHeader()
	if err != nil {
		return storedMatrix{}, err
	}
	header, count := l.number, int64(0)
	// An array goes down the columns, each from its diagonal if only half is stored.
	top := func(column int32) int32 { return map[float64]int32{1: column, -1: column + 1}[r.m.mirror] }
	place := operators.Entry{Row: top(0)}
	for at, ok := l.next(); ok; at, ok = l.next() {
		e, err := r.entry(at)
		if err != nil {
			return storedMatrix{}, err
		}
		if count++; r.isArray {
			e.Row, e.Column = place.Row, place.Column
			if place.Row++; int(place.Row) >= r.m.rows {
				place = operators.Entry{Row: top(place.Column + 1), Column: place.Column + 1}
			}
		}
		if count > r.promised || r.isArray && e.Value == 0 {
			continue
		}
		if r.m.entries, ok = l.withRoom(r.m.entries, 0, r.promised); ok {
			r.m.entries = append(r.m.entries, e)
		}
	}
	if l.err == nil && count != r.promised {
		return storedMatrix{}, l.fault(header, "the header promises %d entries, and the file holds %d", r.promised, count)
	}
	return r.m, l.err
}

// entry reads a line, with its place counted from 0.
func (r *marketReader) entry(at line) (operators.Entry, error) {
	e, weighted, ok := r.quickEdge(at.text)
	if e.Row, e.Column = e.Row-1, e.Column-1; ok && !r.isArray && r.numbers < 2 && weighted == (r.numbers == 1) && uint32(e.Row) < uint32(r.m.rows) && uint32(e.Column) < uint32(r.m.cols) {
		return e, nil
	}
	indices := 2
	if r.fields, e.Value = split(r.fields[:0], at.text, r.separator), 1; r.isArray {
		indices = 0
	}
	if len(r.fields) != indices+r.numbers {
		return e, r.fault(at.number, "expected %d field(s), as the banner says, found %d in %s", indices+r.numbers, len(r.fields), excerpt(at.text))
	}
	var err error
	if !r.isArray {
		if e.Row, err = r.index(at, r.fields[0], int64(r.m.rows)); err == nil {
			e.Column, err = r.index(at, r.fields[1], int64(r.m.cols))
		}
	}
	for i, field := range r.fields[indices:] {
		switch value, fault := fortranNumber(field, r.separator); {
		case fault != nil:
			return e, r.fault(at.number, "the value %s %v", excerpt(field), fault)
		case i == 0:
			e.Value = value
		case value != 0:
			return e, r.fault(at.number, "the entry has the imaginary part %v, and the matrix must be real", value)
		}
	}
	return e, err
}

// index reads a vertex from 1 to n, and returns it counted from 0.
func (l *lines) index(at line, field []byte, n int64) (int32, error) {
	id, ok := wholeNumber(field)
	if !ok || id < 1 || id > n {
		return 0, l.fault(at.number, "the index %s is not a whole number from 1 to %d", excerpt(field), n)
	}
	return int32(id - 1), nil
}

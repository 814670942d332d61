package formats

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

// A Matrix Market file opens with the banner "%%MatrixMarket matrix LAYOUT FIELD SYMMETRY", in any letter case,
// and then gives its size. In the layout "coordinate" each entry is a line "i j value", counted from 1, and the
// field "pattern" leaves out the values. In the layout "array" the values go down the columns. Zeros are
// dropped. With a symmetry, one triangle stands for both. A complex matrix is read if it is in fact real.

const marketMark = "MatrixMarket"

// bannerWords lists what each word after the mark may be.
var bannerWords = [][]string{
	{"matrix"},
	{"coordinate", "array"},
	{"real", "integer", "pattern", "complex", "double", "unsigned-integer"},
	{"general", "symmetric", "skew-symmetric", "hermitian"},
}

var marketSymmetries = map[string]symmetry{
	"general":        general,
	"symmetric":      symmetric,
	"hermitian":      symmetric,
	"skew-symmetric": skewSymmetric,
}

// marketReader reads the entries of a Matrix Market file.
type marketReader struct {
	edgeReader
	stored      storedMatrix
	isArray     bool
	valueFields int // 0 for a pattern, and 2 for a complex number
	promised    int64
}

func (l *lines) matrixMarket() (storedMatrix, error) {
	r, err := l.marketHeader()
	if err != nil {
		return storedMatrix{}, err
	}
	headerLine := l.number
	count := int64(0)
	row, column := r.topRow(0), int32(0) // of the next value of an array
	for at, ok := l.next(); ok; at, ok = l.next() {
		e, err := r.entry(at)
		if err != nil {
			return storedMatrix{}, err
		}
		count++
		if r.isArray {
			e.Row, e.Column = row, column
			row++
			if int(row) >= r.stored.rows {
				column++
				row = r.topRow(column)
			}
		}
		// Entries beyond the promised ones are only counted, for the message.
		if count > r.promised || r.isArray && e.Value == 0 {
			continue
		}
		if e.Value == 0 {
			r.stored.zeros = append(r.stored.zeros, operators.Entry{Row: e.Row, Column: e.Column})
			continue
		}
		r.stored.entries, ok = l.withRoom(r.stored.entries, 0, r.promised)
		if ok {
			r.stored.entries = append(r.stored.entries, e)
			count += r.addPlain()
		}
	}
	if l.err == nil && count != r.promised {
		return storedMatrix{}, l.fault(headerLine, "the header promises %d entries, and the file holds %d",
			r.promised, count)
	}
	return r.stored, l.err
}

// addPlain reads on while the lines are plain, and counts them.
func (r *marketReader) addPlain() int64 {
	if r.isArray || r.valueFields == 2 || r.stored.rows != r.stored.cols {
		return 0
	}
	before := len(r.stored.entries)
	plain := plainLines{weighted: r.valueFields == 1, firstID: 1, ids: int64(r.stored.rows)}
	r.stored.entries = r.appendPlain(r.stored.entries, plain)
	return int64(len(r.stored.entries) - before)
}

// topRow returns the first row that an array stores of a column.
func (r *marketReader) topRow(column int32) int32 {
	switch r.stored.symmetry {
	case symmetric:
		return column
	case skewSymmetric:
		return column + 1
	}
	return 0
}

// banner reads up to the line that opens a Matrix Market file, past any comments and a short title.
// It returns the words after the mark in lower case, or nil if there is no such line.
func (l *lines) banner() []string {
	// A file that has been through a spreadsheet has separators and quotes here too.
	separates := func(r rune) bool { return strings.ContainsRune(" \t\u00a0,;\"", r) }
	for titles := 0; titles <= preambleLines; {
		text, ok := l.raw()
		if !ok {
			break
		}
		text = bytes.TrimLeft(text, " \t\"")
		bare := bytes.TrimLeft(text, "%")
		mark := bare[:min(len(marketMark), len(bare))]
		if len(bare) < len(text) && bytes.EqualFold(mark, []byte(marketMark)) {
			words := strings.FieldsFunc(strings.ToLower(string(bare[len(mark):])), separates)
			return append([]string{}, words...) // not nil, even if there are none
		}
		if len(text) > 0 && !isComment(text) {
			titles++
		}
	}
	return nil
}

// marketHeader reads the banner and the size.
func (l *lines) marketHeader() (*marketReader, error) {
	words := l.banner()
	if words == nil {
		return nil, cmp.Or(l.err, l.fault(0, "a Matrix Market file starts with %%%%MatrixMarket"))
	}
	for i, allowed := range bannerWords {
		if i >= len(words) || !slices.Contains(allowed, words[i]) {
			return nil, l.fault(l.number, "word %d after %%%%MatrixMarket must be one of: %s",
				i+1, strings.Join(allowed, ", "))
		}
	}
	layout, field := words[1], words[2]
	l.layout = "a Matrix Market file"
	r := &marketReader{
		edgeReader:  spacedEdgeReader(l),
		stored:      storedMatrix{pattern: field == "pattern", symmetry: marketSymmetries[words[3]]},
		isArray:     layout == "array",
		valueFields: 1,
	}
	switch {
	case field == "complex":
		r.valueFields = 2
	case field == "pattern" && !r.isArray:
		r.valueFields = 0
	}
	return r, r.readSize()
}

// readSize also takes the separator from the line of the size.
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
	}
	rows, cols := size[0], size[1]
	switch {
	case r.stored.symmetry != general && rows != cols:
		return r.fault(at.number, "a %d×%d matrix can have no symmetry", rows, cols)
	case !r.isArray:
		r.promised = size[2]
	case r.stored.symmetry == symmetric:
		r.promised = rows * (rows + 1) / 2
	case r.stored.symmetry == skewSymmetric:
		r.promised = rows * (rows - 1) / 2
	default:
		r.promised = rows * cols
	}
	r.stored.rows, r.stored.cols = int(rows), int(cols)
	edges := r.promised
	if r.stored.symmetry == general {
		edges /= 2
	}
	return r.admitHeader(at.number, max(rows, cols), edges)
}

// entry reads a line, with its place counted from 0. The place of a value in an array is left to the caller.
func (r *marketReader) entry(at line) (operators.Entry, error) {
	e, weighted, ok := r.quickEdge(at.text)
	e.Row--
	e.Column--
	fitsBanner := !r.isArray && r.valueFields < 2 && weighted == (r.valueFields == 1)
	// As an unsigned number, −1 is out of range too.
	if ok && fitsBanner && uint32(e.Row) < uint32(r.stored.rows) && uint32(e.Column) < uint32(r.stored.cols) {
		return e, nil
	}
	return r.slowEntry(at)
}

func (r *marketReader) slowEntry(at line) (operators.Entry, error) {
	e := operators.Entry{Value: 1}
	indexFields := 2
	if r.isArray {
		indexFields = 0
	}
	r.fields = split(r.fields[:0], at.text, r.separator)
	if expected := indexFields + r.valueFields; len(r.fields) != expected {
		return e, r.fault(at.number, "expected %d field(s), as the banner says, found %d in %s",
			expected, len(r.fields), excerpt(at.text))
	}
	for i, field := range r.fields[indexFields:] {
		value, err := fortranNumber(field, r.separator)
		switch {
		case err != nil:
			return e, r.fault(at.number, "the value %s %v", excerpt(field), err)
		case i == 0:
			e.Value = value
		case value != 0:
			return e, r.fault(at.number, "the entry has the imaginary part %v, and the matrix must be real", value)
		}
	}
	if r.isArray {
		return e, nil
	}
	var err error
	e.Row, err = r.index(at, r.fields[0], int64(r.stored.rows))
	if err != nil {
		return e, err
	}
	e.Column, err = r.index(at, r.fields[1], int64(r.stored.cols))
	return e, err
}

package formats

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// Points are the rows of a table of text, or of a stored matrix. Every column of numbers is a coordinate, but for
// those that the caller names as labels or ids. Unless the caller names the ids, a column is also left out, with
// a note, if its heading is usual for ids or if it comes first and counts the rows: it would outweigh the others.

// Points is a set of points as a file gave it.
type Points struct {
	// Coordinates has a row for each point.
	Coordinates *mat.Dense
	// Nodes numbers the points from 0. [ReadLabels] also knows them by their column of ids.
	Nodes Nodes
	// Labels is nil unless a label column was named. Equal labels have equal numbers, and an empty one is [NoLabel].
	Labels []int
	// Reading says in one line how the file was read.
	Reading string
	Notes   []string
}

// PointColumns names the columns that are no coordinates, each by its heading or by its number from 1.
type PointColumns struct {
	Label string
	// ID may be "none". If it is empty, a column of ids is told by its heading, or by counting the rows.
	ID string
}

// noIDColumn is the PointColumns.ID that keeps every column.
const noIDColumn = "none"

// pointReader sorts the fields of a table into coordinates, labels and ids.
type pointReader struct {
	*lines
	table
	labelColumn       int // or −1
	idColumn          int // or −1
	nameColumn        int // the first that holds text, or −1
	coordinateColumns []int

	data       []float64 // the coordinates, in row order
	labels     []int
	numbering  labelNumbering
	ids, names []string
}

// ReadPoints reads a table of text, or a matrix from Matrix Market, NumPy or SciPy, told by content.
func ReadPoints(r io.Reader, name string, columns PointColumns, options Options) (*Points, error) {
	s, err := open(r, name, options)
	if err != nil {
		return nil, err
	}
	return s.lines().points(columns)
}

func (l *lines) points(columns PointColumns) (*Points, error) {
	p := &pointReader{lines: l, labelColumn: -1, idColumn: -1, nameColumn: -1}
	read := p.readText
	if l.matrixFormat() != "" {
		read = p.readArray
	}
	if err := read(columns); err != nil {
		return nil, err
	}
	dim := len(p.coordinateColumns)
	n := len(p.data) / dim
	if n == 0 {
		return nil, l.fault(0, "the file has no points")
	}
	coordinates := mat.NewDense(n, dim, p.data)
	if columns.ID == "" && p.coordinateColumns[0] == 0 {
		coordinates = p.withoutRowCount(coordinates)
	}
	nodes := Numbered(0, n)
	nodes.aliases = p.ids
	if p.names != nil && firstRepeat(p.names) < 0 && columns.ID == "" {
		nodes.labels = p.names
	}
	if l.Names {
		var err error
		if nodes, err = l.chooseIDs(nodes); err != nil {
			return nil, err
		}
	}
	l.noteIdleOptions()
	result := &Points{Coordinates: coordinates, Nodes: nodes, Labels: p.labels, Reading: p.describeColumns(), Notes: p.notes}
	return result, l.admit(0, int64(n), int64(len(p.data)))
}

// describeColumns says where the coordinates were.
func (p *pointReader) describeColumns() string {
	first, last := p.coordinateColumns[0], p.coordinateColumns[len(p.coordinateColumns)-1]
	text := fmt.Sprintf("%s of points, with coordinates from %s to %s", cmp.Or(p.layout, "a table"), p.describe(first), p.describe(last))
	if gaps := last - first + 1 - len(p.coordinateColumns); gaps > 0 {
		text += fmt.Sprintf(", but for %d", gaps)
	}
	return text
}

// withoutRowCount takes the first column for ids if it counts the rows.
func (p *pointReader) withoutRowCount(coordinates *mat.Dense) *mat.Dense {
	// A few rows may count up by chance, and the first of two columns may be the x of a curve.
	const fewestRows, fewestColumns = 5, 3
	n, dim := coordinates.Dims()
	if n < fewestRows || dim < fewestColumns || !isSequence(mat.Col(nil, 0, coordinates)) {
		return coordinates
	}
	if p.ids == nil {
		for i := range n {
			p.ids = append(p.ids, numberAsID(coordinates.At(i, 0)))
		}
	}
	p.note("%s counts the rows, and was left out as ids; --id-column none keeps it", p.describe(0))
	p.coordinateColumns = p.coordinateColumns[1:]
	return coordinates.Slice(0, n, 1, dim).(*mat.Dense)
}

func numberAsID(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// isSequence reports whether whole numbers go up by one.
func isSequence(column []float64) bool {
	for i, value := range column {
		if value != math.Trunc(column[0])+float64(i) {
			return false
		}
	}
	return true
}

func (p *pointReader) chooseColumns(columns PointColumns) error {
	if err := p.findNamedColumns(columns); err != nil {
		return p.withName(err)
	}
	for c, numeric := range p.numeric {
		if c == p.labelColumn || c == p.idColumn {
			continue
		}
		headedAsIDs := columns.ID == "" && p.header != nil && namesIDs(p.header[c])
		if headedAsIDs && p.idColumn < 0 {
			p.idColumn = c
		}
		if !numeric && p.nameColumn < 0 {
			p.nameColumn = c
		}
		switch {
		case !numeric:
			p.note("%s holds text, and was left out; --label-column reads it as labels", p.describe(c))
		case headedAsIDs:
			p.note("%s was left out as ids; --id-column none keeps it", p.describe(c))
		default:
			p.coordinateColumns = append(p.coordinateColumns, c)
		}
	}
	if p.coordinateColumns == nil {
		return p.fault(0, "no column of numbers is left for the coordinates")
	}
	return nil
}

func (p *pointReader) findNamedColumns(columns PointColumns) (err error) {
	if columns.Label != "" {
		p.labelColumn, err = p.column(columns.Label)
	}
	if err == nil && columns.ID != "" && columns.ID != noIDColumn {
		p.idColumn, err = p.column(columns.ID)
	}
	return err
}

func (p *pointReader) readText(columns PointColumns) (err error) {
	p.keepComments(anyComment)
	p.table, err = sniffTable(p.lines)
	if err != nil {
		return err
	}
	if err := p.chooseColumns(columns); err != nil {
		return err
	}
	p.keepComments(func(text []byte) bool {
		fields := splitKeeping(nil, text, p.separator, 1)
		return len(fields) == len(p.numeric) && countNumbers(fields) > 0
	})
	var fields [][]byte
	for at, ok := p.next(); ok; at, ok = p.next() {
		if len(p.data) > 0 && p.skipsTotal(&at, p.separator) {
			break
		}
		if err := p.checkQuotes(at, p.separator); err != nil {
			return err
		}
		fields = split(fields[:0], at.text, p.separator)
		if len(fields) == p.labelColumn && bytes.HasSuffix(trim(at.text), []byte{p.separator}) {
			fields = append(fields, nil) // an empty label ends the line
		}
		if err := p.addRow(at, fields); err != nil {
			return err
		}
	}
	p.noteKeptComments()
	return p.err
}

func (p *pointReader) addRow(at line, fields [][]byte) error {
	if len(fields) != len(p.numeric) {
		return p.widthFault(at, len(p.numeric), len(fields))
	}
	if mayGrow := len(p.data)+len(fields) > cap(p.data); mayGrow {
		if err := p.admit(0, int64(len(p.data)/len(p.coordinateColumns)), int64(len(p.data))); err != nil {
			return err
		}
	}
	for _, c := range p.coordinateColumns {
		value, err := parseNumber(fields[c], p.separator)
		if err != nil {
			return p.fault(at.number, "the value %s in %s %v", excerpt(fields[c]), p.describe(c), err)
		}
		p.data = append(p.data, value)
	}
	if p.labelColumn >= 0 {
		p.labels = append(p.labels, p.numbering.number(fields[p.labelColumn]))
	}
	if p.idColumn >= 0 {
		p.ids = append(p.ids, string(fields[p.idColumn]))
	}
	if p.nameColumn >= 0 {
		p.names = append(p.names, string(fields[p.nameColumn]))
	}
	return nil
}

func (p *pointReader) readArray(columns PointColumns) error {
	a, err := p.array()
	if err != nil {
		return err
	}
	width := min(a.cols, len(a.data)) // an array without rows may claim any number of columns
	p.numeric = slices.Repeat([]bool{true}, width)
	if err := p.chooseColumns(columns); err != nil {
		return err
	}
	p.data = a.data[:0] // the coordinates never overtake the values that are still unread
	for i := range a.rows {
		row := a.data[i*a.cols:][:a.cols]
		if p.labelColumn >= 0 {
			p.labels = append(p.labels, p.numbering.numberOfValue(row[p.labelColumn]))
		}
		if p.idColumn >= 0 {
			p.ids = append(p.ids, numberAsID(row[p.idColumn]))
		}
		for _, c := range p.coordinateColumns {
			if !isFinite(row[c]) {
				return p.fault(0, "the value %v in %s of point %d is not finite", row[c], p.describe(c), i)
			}
			p.data = append(p.data, row[c])
		}
	}
	return nil
}

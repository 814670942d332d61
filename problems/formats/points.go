package formats

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Points is a set of points as a file gave it.
type Points struct {
	// Coordinates has a row for each point.
	Coordinates *mat.Dense
	// Nodes numbers the points from 0. [ReadLabels] also knows them by their column of ids.
	Nodes Nodes
	// Labels is nil unless a label column was named. Equal labels have equal numbers, and an empty one is [NoLabel].
	Labels []int
	Notes  []string
}

// PointColumns names the columns that are no coordinates, each by its heading or by its number from 1.
type PointColumns struct {
	Label string
	// ID may be "none". If it is empty, a column of ids is told by its heading, or by counting the rows.
	ID string
}

// pointReader sorts the fields of a table into coordinates and labels.
type pointReader struct {
	*lines
	table
	label, id   int // columns, or −1
	ids         []string
	coordinates []int // columns
	data        []float64
	labels      labeller
	result      Points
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
	p := &pointReader{lines: l, label: -1, id: -1}
	read := p.readText
	if l.matrixFormat() != "" {
		read = p.readArray
	}
	if err := read(columns); err != nil {
		return nil, err
	}
	n := len(p.data) / len(p.coordinates)
	if n == 0 {
		return nil, l.fault(0, "the file has no points")
	}
	p.result.Coordinates, p.result.Nodes = mat.NewDense(n, len(p.coordinates), p.data), Numbered(0, n)
	if dim := len(p.coordinates); columns.ID == "" && p.coordinates[0] == 0 && dim > 2 && n >= 5 && isSequence(mat.Col(nil, 0, p.result.Coordinates)) {
		for i := len(p.ids); i < n; i++ {
			p.ids = append(p.ids, strconv.FormatFloat(p.result.Coordinates.At(i, 0), 'f', -1, 64))
		}
		p.result.Coordinates = p.result.Coordinates.Slice(0, n, 1, dim).(*mat.Dense)
		p.notes = append(p.notes, p.describe(0)+" counts the rows, and was left out as ids; --id-column none keeps it")
	}
	p.result.Notes, p.result.Nodes.aliases = p.notes, p.ids
	return &p.result, l.admit(0, int64(n), int64(len(p.data)))
}

// isSequence reports whether whole numbers go up by one.
func isSequence(column []float64) bool {
	for i, value := range column {
		if value != math.Trunc(column[0])+float64(i) {
			return false
		}
	}
	return true
}

func namesIDs(heading string) bool {
	heading = strings.ToLower(heading)
	return slices.Contains([]string{"", "id", "index", "idx", "row", "node", "unnamed: 0"}, heading) ||
		strings.HasSuffix(heading, "_id") || strings.HasSuffix(heading, " id")
}

func (p *pointReader) chooseColumns(columns PointColumns) (err error) {
	if columns.Label != "" {
		p.label, err = p.column(columns.Label)
	}
	if err == nil && columns.ID != "" && columns.ID != "none" {
		p.id, err = p.column(columns.ID)
	}
	if err != nil {
		return p.blame(err)
	}
	for c, numeric := range p.numeric {
		if columns.ID == "" && p.id < 0 && c != p.label && p.header != nil && namesIDs(p.header[c]) {
			p.id = c
		}
		switch {
		case c == p.label || c == p.id && columns.ID != "":
		case !numeric:
			p.notes = append(p.notes, p.describe(c)+" holds text, and was left out; --label-column reads it as labels")
		case columns.ID == "" && p.header != nil && namesIDs(p.header[c]):
			p.notes = append(p.notes, p.describe(c)+" was left out as ids; --id-column none keeps it")
		default:
			p.coordinates = append(p.coordinates, c)
		}
	}
	if p.coordinates == nil {
		return p.fault(0, "no column of numbers is left for the coordinates")
	}
	return nil
}

func (p *pointReader) readText(columns PointColumns) (err error) {
	l := p.lines
	if p.table, err = sniffTable(l); err != nil {
		return err
	}
	if err := p.chooseColumns(columns); err != nil {
		return err
	}
	var fields [][]byte
	for at, ok := l.next(); ok; at, ok = l.next() {
		if err := l.checkQuotes(at, p.separator); err != nil {
			return err
		}
		if fields = split(fields[:0], at.text, p.separator); len(fields) == p.label && bytes.HasSuffix(trim(at.text), []byte{p.separator}) {
			fields = append(fields, nil) // an empty label ends the line
		}
		if len(fields) != len(p.numeric) {
			return l.fault(at.number, "expected %d fields like the other rows, found %d in %s", len(p.numeric), len(fields), excerpt(at.text))
		}
		if len(p.data)+len(fields) > cap(p.data) {
			if err := l.admit(0, int64(len(p.data)/len(p.coordinates)), int64(len(p.data))); err != nil {
				return err
			}
		}
		for _, c := range p.coordinates {
			value, err := parseWeight(fields[c], p.separator)
			if err != nil {
				return l.fault(at.number, "the value %s in %s %v", excerpt(fields[c]), p.describe(c), err)
			}
			p.data = append(p.data, value)
		}
		if p.label >= 0 {
			p.result.Labels = append(p.result.Labels, p.labels.number(fields[p.label]))
		}
		if p.id >= 0 {
			p.ids = append(p.ids, string(fields[p.id]))
		}
	}
	return l.err
}

func (p *pointReader) readArray(columns PointColumns) error {
	a, err := p.array()
	if err != nil {
		return err
	}
	p.numeric, p.data = slices.Repeat([]bool{true}, min(a.cols, len(a.data))), a.data[:0]
	if err := p.chooseColumns(columns); err != nil {
		return err
	}
	for i := range a.rows {
		row := a.data[i*a.cols:][:a.cols]
		if p.label >= 0 {
			p.result.Labels = append(p.result.Labels, p.labels.number(strconv.AppendFloat(nil, row[p.label], 'g', -1, 64)))
		}
		if p.id >= 0 {
			p.ids = append(p.ids, strconv.FormatFloat(row[p.id], 'f', -1, 64))
		}
		for _, c := range p.coordinates {
			if math.IsNaN(row[c]) || math.IsInf(row[c], 0) {
				return p.fault(0, "the value %v in %s of point %d is not finite", row[c], p.describe(c), i)
			}
			p.data = append(p.data, row[c])
		}
	}
	return nil
}

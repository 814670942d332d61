package formats

import (
	"fmt"
	"io"
	"strings"

	"github.com/entrosdp/entrosdp/framework"
)

// The solution of a program is its multipliers y, and a factor V of its matrix. As a table, each row starts with its
// part, y or V, and its index in that part, which must count up from 1. As a NumPy matrix the rows have no marks,
// so the number of constraints tells where V begins.

// Solution is that of a general SDP. Both of its forms have a row for each multiplier, with the
// value in the first column, and then the rows of the factor.
type Solution struct {
	Multipliers []float64
	Factor      framework.Block
}

func (s Solution) width() int { return max(1, s.Factor.Cols) }

// at returns an entry of the stored matrix.
func (s Solution) at(row, column int) float64 {
	switch {
	case row >= len(s.Multipliers) && s.Factor.Cols > 0:
		return s.Factor.At(row-len(s.Multipliers), column)
	case row < len(s.Multipliers) && column == 0:
		return s.Multipliers[row]
	}
	return 0
}

// WriteCSV writes the header part,index,x1,…, where the part is y or V and the index counts from 1.
func (s Solution) WriteCSV(w io.Writer) error {
	out := buffered(w)
	text := []byte("part,index")
	for column := range s.width() {
		text = fmt.Append(text, ",x", column+1)
	}
	_, _ = out.Write(append(text, '\n')) // Flush returns the first error
	emptyFields := strings.Repeat(",", s.width()-1)
	for i, multiplier := range s.Multipliers {
		text = fmt.Appendf(text[:0], "y,%d,", i+1)
		text = append(appendFloat(text, multiplier), emptyFields...)
		_, _ = out.Write(append(text, '\n'))
	}
	for i := range s.Factor.Rows {
		text = fmt.Appendf(text[:0], "V,%d", i+1)
		for column := range s.width() {
			text = appendFloat(append(text, ','), s.at(len(s.Multipliers)+i, column))
		}
		_, _ = out.Write(append(text, '\n'))
	}
	return out.Flush()
}

// WriteNPY writes a NumPy matrix of float64, with zeros beside the multipliers.
func (s Solution) WriteNPY(w io.Writer) error {
	out := buffered(w)
	rows := len(s.Multipliers) + s.Factor.Rows
	if err := writeNPYHeader(out, "<f8", rows, s.width()); err != nil {
		return err
	}
	for row := range rows {
		for column := range s.width() {
			writeFloat64(out, s.at(row, column))
		}
	}
	return out.Flush()
}

// ReadSolution reads either form, told by content, for a problem of m constraints and n rows.
// A CSV file may lack either part.
func ReadSolution(r io.Reader, name string, m, n int, options Options) (Solution, error) {
	return readSolution(r, name, m, n, nil, options)
}

// ReadSolution is [ReadSolution] for this program, and also reads the form that CSDP writes.
func (p *SDPA) ReadSolution(r io.Reader, name string, options Options) (Solution, error) {
	return readSolution(r, name, len(p.Targets), p.rows(), p, options)
}

// readSolution takes CSDP's form only if it is given the program.
func readSolution(r io.Reader, name string, m, n int, program *SDPA, options Options) (s Solution, err error) {
	options.Header = "" // which speaks of the main input
	file, err := open(r, name, options)
	if err != nil {
		return Solution{}, err
	}
	switch l := file.lines(); {
	case file.startsWith(npyMagic):
		err = s.readNPY(file, m)
	case program != nil && l.opensCSDP():
		s, err = l.csdp(program)
	default:
		err = s.readCSV(l)
	}
	if err != nil {
		return Solution{}, err
	}
	if s.Factor.Rows == 0 {
		s.Factor = framework.Block{}
	}
	multipliersFit := s.Multipliers == nil || len(s.Multipliers) == m
	onlyMultipliers := s.Multipliers != nil && s.Factor.Rows == 0
	factorFits := s.Factor.Rows == n || onlyMultipliers
	if !multipliersFit || !factorFits {
		return Solution{}, file.fault(0,
			"there are %d multipliers and %d rows of a factor, and the problem has %d and %d",
			len(s.Multipliers), s.Factor.Rows, m, n)
	}
	return s, nil
}

func (s *Solution) readNPY(file *source, constraints int) error {
	a, err := file.readNPY(file)
	if err != nil || a.cols == 0 {
		return err
	}
	for row := range min(constraints, a.rows) {
		s.Multipliers = append(s.Multipliers, a.data[row*a.cols])
	}
	first := len(s.Multipliers)
	s.Factor = framework.Block{Rows: a.rows - first, Cols: a.cols, Float64: a.data[first*a.cols:]}
	return nil
}

func (s *Solution) readCSV(l *lines) error {
	t, err := sniffTable(l)
	if err != nil {
		return err
	}
	var fields [][]byte
	startsWith := func(word string) bool { return len(fields) > 0 && strings.EqualFold(string(fields[0]), word) }
	for at, ok := l.next(); ok; at, ok = l.next() {
		fields = split(fields[:0], at.text, t.separator)
		width := len(fields) - 2
		switch {
		case startsWith("y") && width == 1:
			s.Multipliers, err = l.appendSolutionRow(s.Multipliers, at, fields, len(s.Multipliers)+1, t.separator)
		case startsWith("V") && width >= 1 && (s.Factor.Rows == 0 || width == s.Factor.Cols):
			s.Factor.Rows++
			s.Factor.Cols = width
			s.Factor.Float64, err = l.appendSolutionRow(s.Factor.Float64, at, fields, s.Factor.Rows, t.separator)
		case startsWith("part") && s.Multipliers == nil && s.Factor.Rows == 0: // a header wider than the rows of y
		default:
			err = l.fault(at.number, "expected y, an index and a value, or V, an index and a whole row; found %s",
				excerpt(at.text))
		}
		if err != nil {
			return err
		}
	}
	return l.err
}

// appendSolutionRow appends the numbers of a row, which must have the given index.
func (l *lines) appendSolutionRow(values []float64, at line, row [][]byte, index int, separator byte) ([]float64, error) {
	if found, _ := wholeNumber(row[1]); found != int64(index) {
		return nil, l.fault(at.number, "expected the index %d, found %s", index, excerpt(row[1]))
	}
	for _, field := range row[2:] {
		value, err := parseNumber(field, separator)
		if err != nil {
			return nil, l.fault(at.number, "the value %s %v", excerpt(field), err)
		}
		values = append(values, value)
	}
	return values, nil
}

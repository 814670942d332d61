package formats

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/entrosdp/entrosdp/framework"
)

// Solution is that of a general SDP. Both of its forms have a row for each multiplier, with the
// value in the first column, and then the rows of the factor.
type Solution struct {
	Multipliers []float64
	Factor      framework.Block
}

func (s Solution) width() int { return max(1, s.Factor.Cols) }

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
	out, m := bufio.NewWriterSize(w, 64<<10), len(s.Multipliers)
	text := []byte("part,index")
	for column := range s.width() {
		text = fmt.Append(text, ",x", column+1)
	}
	for row := range m + s.Factor.Rows {
		_, _ = out.Write(append(text, '\n')) // Flush returns the first error
		if row < m {
			text = fmt.Append(text[:0], "y,", row+1)
			text = append(strconv.AppendFloat(append(text, ','), s.at(row, 0), 'g', -1, 64), strings.Repeat(",", s.width()-1)...)
			continue
		}
		text = fmt.Append(text[:0], "V,", row-m+1)
		for column := range s.width() {
			text = strconv.AppendFloat(append(text, ','), s.at(row, column), 'g', -1, 64)
		}
	}
	_, _ = out.Write(append(text, '\n'))
	return out.Flush()
}

// WriteNPY writes a NumPy matrix of float64, with zeros beside the multipliers.
func (s Solution) WriteNPY(w io.Writer) error {
	out, rows := bufio.NewWriterSize(w, 64<<10), len(s.Multipliers)+s.Factor.Rows
	if err := writeNPYHeader(out, "<f8", rows, s.width()); err != nil {
		return err
	}
	for entry := range rows * s.width() {
		_, _ = out.Write(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(s.at(entry/s.width(), entry%s.width())))) // Flush returns the first error
	}
	return out.Flush()
}

// ReadSolution reads either form, told by content, for a problem of m constraints and n rows. A CSV file may lack either part.
func ReadSolution(r io.Reader, name string, m, n int, options Options) (s Solution, err error) {
	file, err := open(r, name, options)
	if err != nil {
		return Solution{}, err
	}
	if !file.startsWith(npyMagic) {
		if err := s.readCSV(file.lines()); err != nil {
			return Solution{}, err
		}
	} else if a, err := file.readNPY(file); err != nil {
		return Solution{}, err
	} else if a.cols > 0 {
		for row := range min(m, a.rows) {
			s.Multipliers = append(s.Multipliers, a.data[row*a.cols])
		}
		s.Factor = framework.Block{Rows: a.rows - len(s.Multipliers), Cols: a.cols, Float64: a.data[len(s.Multipliers)*a.cols:]}
	}
	if s.Factor.Rows == 0 {
		s.Factor = framework.Block{}
	}
	if s.Multipliers != nil && len(s.Multipliers) != m || s.Factor.Rows != n && (s.Factor.Rows > 0 || s.Multipliers == nil) {
		return Solution{}, &Error{File: name, Cause: fmt.Sprintf("there are %d multipliers and %d rows of a factor, and the problem has %d and %d", len(s.Multipliers), s.Factor.Rows, m, n)}
	}
	return s, nil
}

func (s *Solution) readCSV(l *lines) error {
	t, err := sniffTable(l)
	if err != nil {
		return err
	}
	var fields [][]byte
	for at, ok := l.next(); ok; at, ok = l.next() {
		fields = split(fields[:0], at.text, t.separator)
		values, expected := &s.Multipliers, len(s.Multipliers)+1
		switch {
		case len(fields) == 3 && strings.EqualFold(string(fields[0]), "y"):
		case len(fields) >= 3 && strings.EqualFold(string(fields[0]), "V") && (s.Factor.Rows == 0 || len(fields) == s.Factor.Cols+2):
			s.Factor.Rows, s.Factor.Cols = s.Factor.Rows+1, len(fields)-2
			values, expected = &s.Factor.Float64, s.Factor.Rows
		case s.Multipliers == nil && s.Factor.Rows == 0 && len(fields) > 0 && strings.EqualFold(string(fields[0]), "part"):
			continue
		default:
			return l.fault(at.number, "expected y, an index and a value, or V, an index and a whole row; found %s", excerpt(at.text))
		}
		if index, _ := wholeNumber(fields[1]); index != int64(expected) {
			return l.fault(at.number, "expected the index %d, found %s", expected, excerpt(fields[1]))
		}
		for _, field := range fields[2:] {
			value, err := parseWeight(field, t.separator)
			if err != nil {
				return l.fault(at.number, "the value %s %v", excerpt(field), err)
			}
			*values = append(*values, value)
		}
	}
	return l.err
}

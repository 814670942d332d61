package formats

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/operators"
)

// storedMatrix is a matrix of any shape, from a format that was made for matrices.
type storedMatrix struct {
	rows, cols int
	entries    []operators.Entry
	mirror     float64 // 1 or −1 if one half stands for the other too, times this
	pattern    bool
	fromZero   bool // its format counts from 0
}

// matrixFormat returns the format if the content marks it as a matrix.
func (l *lines) matrixFormat() Format {
	switch {
	case l.from == nil && l.startsWith(npyMagic):
		return NPY
	case l.from == nil && l.startsWith(zipMagic):
		return NPZ
	case l.preview().banner() != nil:
		return MatrixMarket
	}
	return ""
}

func (l *lines) matrix(format Format) (storedMatrix, error) {
	switch format {
	case MatrixMarket:
		return l.matrixMarket()
	case NPZ:
		return l.npz()
	case NPY:
		a, err := l.readNPY(l.source)
		if err != nil {
			return storedMatrix{}, err
		}
		return l.sparse(a)
	}
	points, err := l.points(PointColumns{ID: "none"})
	if err != nil {
		return storedMatrix{}, err
	}
	table := points.Coordinates
	if rows, cols := table.Dims(); cols == rows+1 && isSequence(mat.Col(nil, 0, table)) {
		l.note("the first column counts the rows, and was left out")
		table = mat.DenseCopyOf(table.Slice(0, rows, 1, cols))
	}
	raw := table.RawMatrix()
	return l.sparse(array{raw.Rows, raw.Cols, raw.Data})
}

func (s *source) sparse(a array) (storedMatrix, error) {
	m, count := storedMatrix{rows: a.rows, cols: a.cols, fromZero: true}, 0
	for k, value := range a.data {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return m, s.fault(0, "the value %v at (%d, %d) is not finite", value, k/a.cols, k%a.cols)
		}
		if value != 0 {
			count++
		}
	}
	if err := s.admit(0, int64(max(a.rows, a.cols)), int64(count/2)); err != nil {
		return m, err
	}
	m.entries = make([]operators.Entry, 0, count)
	for k, value := range a.data {
		if value != 0 {
			m.entries = append(m.entries, operators.Entry{Row: int32(k / a.cols), Column: int32(k % a.cols), Value: value})
		}
	}
	return m, nil
}

// mergingFor refuses a matrix that can be no graph.
func (s *source) mergingFor(m storedMatrix) (merging, error) {
	switch {
	case m.rows != m.cols:
		return merging{}, s.fault(0, "the matrix is %d×%d, and must be square", m.rows, m.cols)
	case m.mirror < 0:
		return merging{}, s.fault(0, "the matrix is skew-symmetric, and must be symmetric")
	case m.mirror > 0:
		return merging{weighted: !m.pattern}, nil
	}
	return merging{weighted: !m.pattern, bothHalves: true, meaning: s.Meaning}, nil
}

func (s *source) graphOf(m storedMatrix) (*Graph, error) {
	how, err := s.mergingFor(m)
	if err != nil {
		return nil, err
	}
	if m.fromZero {
		return s.merged(Numbered(0, m.rows), m.entries, how)
	}
	return s.merged(Numbered(1, m.rows), m.entries, how)
}

// array reads any of the formats that matrixFormat tells, with its zeros.
func (l *lines) array() (array, error) {
	format := l.matrixFormat()
	if format == NPY {
		return l.readNPY(l.source)
	}
	m, err := l.matrix(format)
	if err == nil {
		err = l.admit(0, int64(m.rows), int64(m.rows)*int64(m.cols))
	}
	if err != nil {
		return array{}, err
	}
	a := array{m.rows, m.cols, make([]float64, m.rows*m.cols)}
	for _, e := range m.entries {
		i, j := int(e.Row), int(e.Column)
		if a.data[i*a.cols+j] += e.Value; m.mirror != 0 && i != j {
			a.data[j*a.cols+i] += m.mirror * e.Value
		}
	}
	return a, nil
}

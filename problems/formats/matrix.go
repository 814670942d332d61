package formats

import (
	"github.com/entrosdp/entrosdp/operators"
)

// Matrix Market, NumPy and SciPy hold a matrix of any shape, which may be wanted as
// a graph or as points. This file turns what they store into either. The vertices of a graph are numbered as
// the format numbers its rows: from 1 in Matrix Market, and from 0 in the others.

// symmetry is the factor by which a stored entry (i, j) gives the entry (j, i) too.
type symmetry int

const (
	general       symmetry = 0
	symmetric     symmetry = 1
	skewSymmetric symmetry = -1
)

// storedMatrix is a sparse matrix of any shape, with its entries as a file gave them but counted from 0.
type storedMatrix struct {
	rows, cols int
	entries    []operators.Entry
	zeros      []operators.Entry // see [Graph.Zeros]
	symmetry   symmetry
	pattern    bool // the file has no values
	fromZero   bool // its format counts from 0
}

// array is a dense vector or matrix in row order.
type array struct {
	rows, cols int
	data       []float64
}

// matrix reads a file of the format MatrixMarket, NPY or NPZ.
func (l *lines) matrix(format Format) (storedMatrix, error) {
	switch format {
	case MatrixMarket:
		return l.matrixMarket()
	case NPZ:
		l.layout = "an .npz matrix"
		return l.npz()
	}
	l.layout = "a NumPy matrix"
	a, err := l.readNPY(l.source)
	if err != nil {
		return storedMatrix{}, err
	}
	return l.sparse(a)
}

// sparse drops the zeros of an array.
func (s *source) sparse(a array) (storedMatrix, error) {
	m := storedMatrix{rows: a.rows, cols: a.cols, fromZero: true}
	count := 0
	for k, value := range a.data {
		if !isFinite(value) {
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
			row, column := int32(k/a.cols), int32(k%a.cols)
			m.entries = append(m.entries, operators.Entry{Row: row, Column: column, Value: value})
		}
	}
	return m, nil
}

// mergeRulesFor refuses a matrix that can be no graph.
func (s *source) mergeRulesFor(m storedMatrix) (mergeRules, error) {
	switch {
	case m.rows != m.cols:
		return mergeRules{}, s.fault(0, "the matrix is %d×%d, and must be square", m.rows, m.cols)
	case m.symmetry == skewSymmetric:
		return mergeRules{}, s.fault(0, "the matrix is skew-symmetric, and must be symmetric")
	case m.symmetry == symmetric:
		return mergeRules{weighted: !m.pattern}, nil
	}
	return mergeRules{weighted: !m.pattern, bothHalves: true, meaning: s.Meaning}, nil
}

func (s *source) graphOf(m storedMatrix) (*Graph, error) {
	rules, err := s.mergeRulesFor(m)
	if err != nil {
		return nil, err
	}
	firstID := 1
	if m.fromZero {
		firstID = 0
	}
	g, err := s.merged(Numbered(firstID, m.rows), m.entries, rules)
	if err != nil {
		return nil, err
	}
	g.Zeros = m.zeros
	return g, nil
}

// array reads any of the formats that matrixFormat tells, with its zeros.
func (l *lines) array() (array, error) {
	format := l.matrixFormat()
	l.layout = "a matrix"
	if format == NPY {
		return l.readNPY(l.source)
	}
	m, err := l.matrix(format)
	if err != nil {
		return array{}, err
	}
	if err := l.admit(0, int64(m.rows), int64(m.rows)*int64(m.cols)); err != nil {
		return array{}, err
	}
	a := array{m.rows, m.cols, make([]float64, m.rows*m.cols)}
	for _, e := range m.entries {
		i, j := int(e.Row), int(e.Column)
		a.data[i*a.cols+j] += e.Value
		if m.symmetry != general && i != j {
			a.data[j*a.cols+i] += float64(m.symmetry) * e.Value
		}
	}
	return a, nil
}

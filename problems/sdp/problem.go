package sdp

import (
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// Problem is: minimize Tr[Cost·X] over symmetric X ⪰ 0 that meet the constraints.
type Problem struct {
	// Dim is the order of X.
	Dim         int
	Cost        Matrix
	Maximize    bool
	Constraints []Constraint
	// Blocks, if not nil, gives the sizes of consecutive diagonal blocks, outside which all matrices are
	// zero. It is needed only with operators: where all matrices show their entries, the blocks are found.
	Blocks  []int
	Entropy Entropy
	// TraceBound, if positive, promises an optimal X whose trace is at most this. That lets a bound be
	// certified. A trace that the constraints fix is found without it, unless a callback fixes it.
	TraceBound float64
}

// Matrix is a symmetric matrix: the sum of its entries and its operator, either of which may be nil.
type Matrix struct {
	// Entries stand for both (Row, Column) and (Column, Row), and repeated ones add. All the entries of a
	// problem are measured in one pass, while each operator costs a product.
	Entries  []operators.Entry
	Operator framework.Operator
}

// Constraint compares Tr[Matrix·X] with Target.
type Constraint struct {
	Matrix
	Relation Relation
	Target   float64
}

// Relation is the comparison in a [Constraint].
type Relation int

// The relations.
const (
	Equal Relation = iota
	AtMost
	AtLeast
)

// Entropy is the regularizer, which also sets the domain of X.
type Entropy int

// The entropies.
const (
	// VonNeumann is Tr[X log X − X], for X ⪰ 0.
	VonNeumann Entropy = iota
	// Binary is Tr[X log X + (I − X) log(I − X)], and adds the constraint X ⪯ I.
	Binary
)

// Symmetrized takes entries that each stand for one place of a matrix M, and returns (M + Mᵀ)/2,
// which has the same traces against X.
func Symmetrized(entries []operators.Entry) Matrix {
	m := Matrix{Entries: append([]operators.Entry(nil), entries...)}
	for i, e := range entries {
		if e.Row != e.Column {
			m.Entries[i].Value /= 2
		}
	}
	return m
}

func matrixName(k int) string {
	if k == costIndex {
		return "the cost"
	}
	return fmt.Sprint("constraint ", k)
}

// matrix returns that of constraint k, or the cost for costIndex.
func (p *Problem) matrix(k int) Matrix {
	if k == costIndex {
		return p.Cost
	}
	return p.Constraints[k].Matrix
}

// blockOfRows returns the declared block of each row.
func (p *Problem) blockOfRows() ([]int32, error) {
	block := make([]int32, p.Dim)
	first := 0
	for b, size := range p.Blocks {
		if size < 1 || size > p.Dim-first {
			return nil, framework.Refusal(fmt.Sprintf("block %d has %d rows, and %d are left", b, size, p.Dim-first))
		}
		for range size {
			block[first] = int32(b)
			first++
		}
	}
	if p.Blocks != nil && first != p.Dim {
		return nil, framework.Refusal(fmt.Sprintf("the blocks have %d rows in all, and the dimension is %d", first, p.Dim))
	}
	return block, nil
}

// Numbers are limited so that their squares, and sums of those, are finite.
const largestNumber = 1e100

func (p *Problem) check() error {
	switch {
	case p == nil || p.Dim < 1 || p.Dim > operators.MaxDim:
		return framework.Refusal("a problem needs a dimension of at least 1")
	case p.Entropy != VonNeumann && p.Entropy != Binary:
		return framework.Refusal("the entropy is neither VonNeumann nor Binary")
	case !(p.TraceBound >= 0 && p.TraceBound <= largestNumber):
		const text = "the trace bound is %v, and must be from 0 to %g"
		return framework.Refusal(fmt.Sprintf(text, p.TraceBound, largestNumber))
	}
	block, err := p.blockOfRows()
	for k := costIndex; k < len(p.Constraints) && err == nil; k++ {
		if fault := p.fault(k, block); fault != "" {
			return framework.Refusal(matrixName(k) + ": " + fault)
		}
	}
	return err
}

// fault says what is wrong with constraint k or the cost, given the block of each row. It is empty if nothing is.
func (p *Problem) fault(k int, block []int32) string {
	m := p.matrix(k)
	if k != costIndex {
		c := p.Constraints[k]
		if !(math.Abs(c.Target) <= largestNumber) || c.Relation < Equal || c.Relation > AtLeast {
			const text = "the target %v is not finite or too large, or the relation %d is unknown"
			return fmt.Sprintf(text, c.Target, c.Relation)
		}
	}
	if m.Operator != nil && (m.Operator.Dim() != p.Dim || framework.ShareOf(m.Operator).Total != p.Dim) {
		return fmt.Sprintf("the operator has dimension %d, and the problem %d", m.Operator.Dim(), p.Dim)
	}
	entries, _ := m.split()
	for _, e := range entries {
		switch {
		case uint32(e.Row) >= uint32(p.Dim) || uint32(e.Column) >= uint32(p.Dim):
			return fmt.Sprintf("entry (%d, %d) lies outside a matrix of dimension %d", e.Row, e.Column, p.Dim)
		case !(math.Abs(e.Value) <= largestNumber):
			const text = "entry (%d, %d) is %v, and must be finite and at most %g in size"
			return fmt.Sprintf(text, e.Row, e.Column, e.Value, largestNumber)
		case block[e.Row] != block[e.Column]:
			return fmt.Sprintf("entry (%d, %d) joins two blocks", e.Row, e.Column)
		}
	}
	return ""
}

// split returns all the entries that the matrix shows, and the operator that hides the rest, if any.
func (m Matrix) split() ([]operators.Entry, framework.Operator) {
	entries := m.Entries[:len(m.Entries):len(m.Entries)]
	switch op := m.Operator.(type) {
	case operators.Diagonal:
		for i, value := range op {
			entries = append(entries, operators.Entry{Row: int32(i), Column: int32(i), Value: value})
		}
	case framework.RowAccess:
		rows := op.Rows()
		for i := range int32(len(rows.Start) - 1) {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				if rows.Column[e] >= i {
					entries = append(entries, operators.Entry{Row: i, Column: rows.Column[e], Value: rows.Value[e]})
				}
			}
		}
	default:
		return entries, m.Operator
	}
	return entries, nil
}

package formats

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

// SDPA is a file in SDPA's sparse format: maximize Tr[Cost·X] subject to Tr[Constraints[k]·X] = Targets[k].
// Entries are in the upper half, each place once, and count rows from 0 across all the blocks.
type SDPA struct {
	// Blocks gives the sizes; a negative one is that of a diagonal block.
	Blocks      []int
	Targets     []float64
	Cost        []operators.Entry
	Constraints [][]operators.Entry
}

// mostSDPARows is the most rows that the blocks of an SDPA file may have in all.
const mostSDPARows = 1 << 24

type sdpaReader struct {
	*lines
	at     line
	tokens [][]byte // of that line, still unread
	first  []int    // row of each block
	rows   int
	file   SDPA
}

// sdpaEntry is an entry with its matrix and its line.
type sdpaEntry struct {
	operators.Entry
	matrix, line int
}

// ReadSDPA reads such a file.
func ReadSDPA(r io.Reader, name string, options Options) (*SDPA, error) {
	file, err := open(r, name, options)
	if err != nil {
		return nil, err
	}
	if format := string(options.Format); format != "" && !strings.EqualFold(format, "sdpa") {
		return nil, file.fault(0, "unknown format %q for a program; valid names: sdpa", format)
	}
	s := &sdpaReader{lines: file.lines()}
	if _, err := s.head(); err != nil {
		return nil, err
	}
	if err := s.readHeader(); err != nil {
		return nil, cmp.Or(s.err, err)
	}
	var entries []sdpaEntry
	for s.advance() {
		e, err := s.readEntry()
		if err == nil && len(entries) == cap(entries) {
			err = s.admit(0, int64(s.rows), int64(len(entries)+len(s.file.Targets)))
		}
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	if s.err != nil {
		return nil, s.err
	}
	return &s.file, s.distribute(entries)
}

// advance moves to the next line that has a token and is no comment.
func (s *sdpaReader) advance() (ok bool) {
	for s.tokens = s.tokens[:0]; len(s.tokens) == 0; {
		if s.at, ok = s.next(); !ok {
			return false
		}
		text := s.at.text
		if remark := bytes.IndexAny(text, `"*=`); remark >= 0 {
			text = text[:remark]
		}
		s.tokens = slices.AppendSeq(s.tokens, bytes.FieldsFuncSeq(text, func(r rune) bool { return r < 128 && sdpaSeparates[r] }))
	}
	return true
}

var sdpaSeparates = [128]bool{' ': true, '\t': true, ',': true, ';': true, '(': true, ')': true, '{': true, '}': true}

// list reads count numbers, over any number of lines. Words after the last are a remark.
func (s *sdpaReader) list(what string, count int, whole bool) (values []float64, err error) {
	for len(values) < count {
		if !s.advance() {
			return nil, s.fault(0, "the file ends within %s, after %d of %d", what, len(values), count)
		}
		for _, token := range s.tokens {
			value, err := fortranNumber(token, whitespace)
			if len(values) == count && err != nil {
				break
			}
			switch {
			case len(values) == count:
				return nil, s.fault(s.at.number, "expected %s, %d number(s) in all, and found more", what, count)
			case err != nil:
				return nil, s.fault(s.at.number, "expected %s, and %s %v", what, excerpt(token), err)
			case whole && value != float64(int32(value)):
				return nil, s.fault(s.at.number, "expected %s, and %s is not a whole number under 2³¹", what, excerpt(token))
			}
			values = append(values, value)
		}
	}
	return values, nil
}

func (s *sdpaReader) count(what string, least int) (int, error) {
	values, err := s.list(what, 1, true)
	if err != nil {
		return 0, err
	}
	if int(values[0]) < least {
		return 0, s.fault(s.at.number, "%s is %v, and must be at least %d", what, values[0], least)
	}
	return int(values[0]), nil
}

func (s *sdpaReader) readHeader() error {
	m, err := s.count("the number of constraints", 0)
	if err != nil {
		return err
	}
	blocks, err := s.count("the number of blocks", 1)
	if err != nil {
		return err
	}
	sizes, err := s.list("the sizes of the blocks", blocks, true)
	if err != nil {
		return err
	}
	for _, size := range sizes {
		s.file.Blocks, s.first = append(s.file.Blocks, int(size)), append(s.first, s.rows)
		if s.rows += int(max(size, -size)); size == 0 || s.rows > mostSDPARows {
			return s.fault(s.at.number, "a block has the size %.0f; none may be 0, and all may have %d rows", size, mostSDPARows)
		}
	}
	if err := s.admitHeader(s.at.number, int64(s.rows), int64(m)); err != nil {
		return err
	}
	s.file.Targets, err = s.list("the right-hand sides", m, false)
	return err
}

func (s *sdpaReader) readEntry() (sdpaEntry, error) {
	if len(s.tokens) < 5 || len(s.tokens) > 5 && isNumber(s.tokens[5]) {
		return sdpaEntry{}, s.fault(s.at.number, "expected a matrix, a block, a row, a column and a value, found %s", excerpt(s.at.text))
	}
	var index [4]int
	for i, what := range [...]string{"matrix", "block", "row", "column"} {
		low, high := min(i, 1), [...]int{len(s.file.Targets), len(s.file.Blocks), 0, 0}[i]
		if i >= 2 {
			high = max(s.file.Blocks[index[1]-1], -s.file.Blocks[index[1]-1])
		}
		var err error
		if index[i], err = strconv.Atoi(string(s.tokens[i])); err != nil || index[i] < low || index[i] > high {
			return sdpaEntry{}, s.fault(s.at.number, "the %s %s is not a whole number from %d to %d", what, excerpt(s.tokens[i]), low, high)
		}
	}
	value, err := fortranNumber(s.tokens[4], whitespace)
	if err != nil {
		return sdpaEntry{}, s.fault(s.at.number, "the value %s %v", excerpt(s.tokens[4]), err)
	}
	if s.file.Blocks[index[1]-1] < 0 && index[2] != index[3] {
		return sdpaEntry{}, s.fault(s.at.number, "block %d is diagonal, and (%d, %d) is off its diagonal", index[1], index[2], index[3])
	}
	first := s.first[index[1]-1] - 1
	return sdpaEntry{operators.Entry{Row: int32(first + min(index[2], index[3])), Column: int32(first + max(index[2], index[3])), Value: value}, index[0], s.at.number}, nil
}

// distribute gives each matrix its entries that are not zero, and refuses one that comes twice.
func (s *sdpaReader) distribute(entries []sdpaEntry) error {
	order := func(a, b sdpaEntry) int {
		return cmp.Or(a.matrix-b.matrix, cmp.Compare(pairOf(a.Entry), pairOf(b.Entry)))
	}
	slices.SortFunc(entries, order)
	matrices := make([][]operators.Entry, len(s.file.Targets)+1)
	for i, e := range entries {
		if i > 0 && order(entries[i-1], e) == 0 {
			return s.fault(max(e.line, entries[i-1].line), "this entry of matrix %d is also on line %d; solvers disagree on whether such entries add, so give it once",
				e.matrix, min(e.line, entries[i-1].line))
		}
		if e.Value != 0 {
			matrices[e.matrix] = append(matrices[e.matrix], e.Entry)
		}
	}
	s.file.Cost, s.file.Constraints = matrices[0], matrices[1:]
	return nil
}

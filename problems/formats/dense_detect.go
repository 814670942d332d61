package formats

import (
	"bytes"
	"math"
	"slices"
)

// A table with four columns of numbers or more is no edge list, unless its header names the ends. One of two or three
// rows may be either. It is a matrix if it could hardly be a list, and otherwise a list, with a note if there is doubt.

const (
	// A matrix with more rows than this has too many columns for an edge list.
	mostDoubtfulRows = 3
	// A file of up to this many lines is judged as a whole.
	shortFileLines = 2 * preambleLines
)

// opensTable reports whether the file is to be read as a square table.
func (l *lines) opensTable() bool {
	first := l.preview()
	first.quoting.spansLines = true
	head := first.peek(shortFileLines + 1)
	switch {
	case len(head) < 2:
		return false
	case len(head) <= shortFileLines && l.finished:
		return namesItsRows(head) || l.isShortTable()
	case !mayHaveFields(head[len(head)-1].text, shortFileLines-preambleLines): // as in any Gset file
		return false
	}
	sample := splitAll(head, tableSeparator(head))
	width := medianWidth(sample)
	top := sample[titleLength(sample, width-1):]
	numbers := countNumbers(sample[len(sample)-1])
	hasOtherWidth := func(row [][]byte) bool { return len(row) != width }
	if numbers < max(mostDoubtfulRows+1, width-2) || slices.ContainsFunc(top[1:max(1, len(top)-1)], hasOtherWidth) {
		return false
	}
	if count, isCount := wholeNumbers(top[0]); isCount && len(count) == 1 {
		return count[0] == int64(width)
	}
	header := asStrings(top[0])
	namesFirstRow := len(top) > 1 && len(top[1]) > 0 && slices.Contains(header, string(top[1][0]))
	isSquareSoFar := len(first.peek(min(width+3, sampleLines))) <= width+2+len(sample)-len(top)
	if len(header) < width-1 || !isSquareSoFar {
		return false
	}
	return !showsEnds(top[0]) || namesFirstRow || areCounted(header[max(0, len(header)-numbers):])
}

// showsEnds reports whether a header has two columns for the ends of an edge.
func showsEnds(header [][]byte) bool {
	return len(endColumns(header)) >= 2 || pairedColumns(header) != nil
}

func asStrings(fields [][]byte) (texts []string) {
	for _, field := range fields {
		texts = append(texts, string(field))
	}
	return texts
}

// mayHaveFields is a quick test that a line has enough separators of any kind.
func mayHaveFields(text []byte, count int) bool {
	for _, c := range text {
		if c == ' ' || isSeparator(c) {
			count--
		}
	}
	return count <= 1
}

// namesItsRows reports whether most headings are names of rows. The table is then a matrix, even if it has faults.
func namesItsRows(head []line) bool {
	sample := splitAll(head, tableSeparator(head))
	top, rows := sample[0], sample[1:]
	if len(top) < 3 || countNumbers(top) > 0 || len(top[0]) > 0 && medianWidth(rows) < len(top) {
		return false
	}
	named := 0
	for _, heading := range top[1:] {
		if slices.ContainsFunc(rows, func(row [][]byte) bool { return len(row) > 0 && bytes.EqualFold(row[0], heading) }) {
			named++
		}
	}
	return named >= 2 && 2*named >= len(top)-1 && len(endColumns(top)) < 2
}

func (l *lines) isShortTable() bool {
	t, err := l.preview().squareTable()
	if t.rows < 2 || t.data == nil {
		return false
	}
	if _, err := l.preview().metis(); err == nil && !t.matched {
		return false
	}
	switch {
	case t.matched && !areCounted(t.rowNames):
		return true
	case !t.matched && t.isHeadedLikeEdges():
		return false
	case t.rows > mostDoubtfulRows: // if the names differ, that is best told as a fault of the table
		return true
	case err != nil || t.rowNames != nil && !t.hasSureRowNames():
		return false
	}
	return l.prefersMatrix(t)
}

func (t squareTable) isHeadedLikeEdges() bool {
	if t.columnNames != nil && areCounted(t.columnNames) {
		return false
	}
	endsInWeight := len(t.top) > 2 && namesWeight(t.top[len(t.top)-1])
	return showsEnds(t.top) || lacksAnEnd(t.top) || endsInWeight
}

// hasSureRowNames reports whether the first column of a small table is unlike the first ends of edges.
func (t squareTable) hasSureRowNames() bool {
	switch {
	case t.columnNames == nil:
		return t.rows == mostDoubtfulRows && !isNumber([]byte(t.rowNames[0]))
	case len(t.top) > t.rows: // there is a corner
		return t.matched && t.rows == mostDoubtfulRows || len(t.top[0]) == 0
	}
	return !isNumber(t.top[0]) && areCounted(t.columnNames) || t.matched && t.rows == mostDoubtfulRows
}

// prefersMatrix weighs a table of two or three rows, which reads as an edge list too.
func (l *lines) prefersMatrix(t squareTable) bool {
	isList := t.hasIDs(0) && (t.hasIDs(1) || t.rows == 2 && l.Meaning == AsSpinModel)
	isTidy := isList && t.isTidyList(l.Meaning)
	hasZeroWeight := t.rows == 3 && slices.Contains([]float64{t.data[2], t.data[5], t.data[8]}, 0)
	isFramed := t.counted || t.rowNames != nil
	hasOwnHeadings := t.columnNames != nil && !areCounted(t.columnNames)
	switch {
	case !isList || t.hasMatrixPattern() && (hasZeroWeight || isFramed && !hasOwnHeadings) || isFramed && !isTidy:
		l.note("the table was read as a %d×%[1]d matrix; --format edgelist reads its rows as edges", t.rows)
		return true
	case t.rows == 3 && (!isTidy || t.hasMatrixPattern()) || t.rows == 2 && !isTidy && t.hasMatrixPattern():
		l.note("the %d rows were read as edges; if they are a matrix, pass --format dense", t.rows)
	}
	return false
}

// hasIDs reports whether a column has only whole numbers that are not negative.
func (t squareTable) hasIDs(column int) bool {
	for row := range slices.Chunk(t.data, t.cols) {
		if row[column] < 0 || row[column] != math.Trunc(row[column]) {
			return false
		}
	}
	return true
}

// hasMatrixPattern reports whether the table is symmetric or triangular.
func (t squareTable) hasMatrixPattern() bool {
	symmetric, upper, lower := true, true, true
	for i := range t.rows {
		for j := range i {
			below, above := t.data[i*t.cols+j], t.data[j*t.cols+i]
			symmetric = symmetric && below == above
			upper = upper && below == 0
			lower = lower && above == 0
		}
	}
	return symmetric || upper || lower
}

// isTidyList reports whether the rows are the edges of a connected graph, each given once and with a weight.
// A model may have loops too.
func (t squareTable) isTidyList(meaning Meaning) bool {
	var ids []float64
	var pairs [][2]float64
	for row := range slices.Chunk(t.data, t.cols) {
		pair := [2]float64{min(row[0], row[1]), max(row[0], row[1])}
		if slices.Contains(pairs, pair) || row[0] == row[1] && meaning == AsGraph || t.cols == 3 && row[2] == 0 {
			return false
		}
		pairs = append(pairs, pair)
		ids = append(ids, pair[:]...)
	}
	slices.Sort(ids)
	// Up to three distinct edges are connected unless they have too many ends for a tree.
	return len(slices.Compact(ids)) <= len(pairs)+1
}

package formats

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/entrosdp/entrosdp/operators"
)

// A METIS file has the header "n m [fmt [ncon]]", and then line i lists the neighbours of vertex i, from 1.
// The three digits of fmt say whether a line starts with the vertex's size, whether ncon weights of the vertex
// follow, and whether each neighbour has a weight after it. Sizes and weights of vertices are skipped.
// Each edge is listed at both its ends, with the same weight. A blank line is a vertex without neighbours,
// unless there are too many lines and leaving out all blank ones makes the count right.

const mostVertexWeights = 1000

var metisFormats = []int64{0, 1, 10, 11, 100, 101, 110, 111}

type metisReader struct {
	*lines
	headerLine   int
	n, m         int64
	vertexFields int // before the neighbours: the size and weights of the vertex
	weighted     bool

	entries []operators.Entry
	rows    int64   // up to the last line that is not blank
	blanks  []int32 // the blank ones among those rows
	widths  [5]int  // how many lines have 0, 1, 2, 3 and more fields, as evidence of the format
}

func (l *lines) metis() (*Graph, error) {
	r, err := l.metisHeader()
	if err != nil {
		return nil, err
	}
	if err := r.readRows(); err != nil {
		return nil, err
	}
	if r.rows > r.n && r.filledRows() == r.n {
		l.note("%d blank line(s) were skipped, as each vertex has a line without them", len(r.blanks))
		r.dropBlanks()
	}
	if r.rows > r.n || int64(len(r.entries)) != 2*r.m {
		return nil, l.fault(r.headerLine, "the METIS header promises %d vertices and %d edges, each listed twice, "+
			"and the file holds %d lines with %d neighbours", r.n, r.m, r.rows, len(r.entries))
	}
	if r.vertexFields > 0 {
		l.note("the weights of the %d vertices were skipped", r.n)
	}
	l.layout = "a METIS file"
	rules := mergeRules{weighted: r.weighted, bothHalves: true, meaning: AsSymmetricMatrix}
	return l.merged(Numbered(1, int(r.n)), r.entries, rules)
}

func (l *lines) metisHeader() (*metisReader, error) {
	at, ok := l.next()
	values, whole := wholeNumbers(split(nil, at.text, whitespace))
	if !ok || !whole || len(values) < 2 || len(values) > 4 {
		return nil, cmp.Or(l.err, l.fault(at.number, "expected a METIS header: the counts of vertices and edges, "+
			"then perhaps a format and a count of weights"))
	}
	values = append(values, 0, 0)
	format, vertexWeights := values[2], values[3]
	hasSizes := format/100 == 1
	hasVertexWeights := format/10%10 == 1
	hasEdgeWeights := format%10 == 1
	weightsFit := vertexWeights == 0 || hasVertexWeights && vertexWeights <= mostVertexWeights
	if !slices.Contains(metisFormats, format) || !weightsFit {
		return nil, l.fault(at.number, "the format in a METIS header has up to three digits 0 or 1, "+
			"and its middle one allows a count of weights; found %s", excerpt(at.text))
	}
	r := &metisReader{lines: l, headerLine: at.number, n: values[0], m: values[1], weighted: hasEdgeWeights}
	if hasSizes {
		r.vertexFields++
	}
	if hasVertexWeights {
		r.vertexFields += int(max(1, vertexWeights))
	}
	return r, l.admitHeader(at.number, r.n, r.m)
}

func (r *metisReader) filledRows() int64 { return r.rows - int64(len(r.blanks)) }

func (r *metisReader) readRows() error {
	const dosEndOfFile = "\x1a"
	var fields [][]byte
	row := int64(0)
	for text, ok := r.raw(); ok; text, ok = r.raw() {
		if content := bytes.TrimLeft(text, " \t"); len(content) > 0 && isComment(content) {
			continue
		}
		fields = split(fields[:0], bytes.TrimSuffix(text, []byte(dosEndOfFile)), whitespace)
		if len(fields) > 0 {
			// Blank lines count only once a line follows them.
			for ; r.rows < row; r.rows++ {
				r.blanks = append(r.blanks, int32(r.rows))
			}
			r.rows++
			if r.rows > MaxVertices || r.filledRows() > r.n {
				return r.fault(r.number, "the header promises %d vertices, and this line is one more", r.n)
			}
			if err := r.readRow(line{r.number, text}, fields); err != nil {
				return err
			}
		}
		r.widths[min(4, len(fields))]++
		row++
	}
	return r.err
}

func (r *metisReader) readRow(at line, fields [][]byte) error {
	stride := 1
	if r.weighted {
		stride = 2
	}
	if len(fields) < r.vertexFields || (len(fields)-r.vertexFields)%stride != 0 {
		return r.fault(at.number, "expected %d field(s) for the vertex and %d for each neighbour, found %d",
			r.vertexFields, stride, len(fields))
	}
	promised := 2 * min(r.m, MaxEntries)
	for neighbour := range slices.Chunk(fields[r.vertexFields:], stride) {
		column, err := r.index(at, neighbour[0], r.n)
		if err != nil {
			return err
		}
		weight := 1.0
		if r.weighted {
			weight, err = parseNumber(neighbour[1], whitespace)
			if err != nil {
				return r.fault(at.number, "the weight %s %v", excerpt(neighbour[1]), err)
			}
		}
		var ok bool
		r.entries, ok = r.withRoom(r.entries, r.n, promised)
		if !ok {
			return r.err
		}
		r.entries = append(r.entries, operators.Entry{Row: int32(r.rows - 1), Column: column, Value: weight})
	}
	return nil
}

// dropBlanks renumbers the rows, for a file whose blank lines are not vertices.
func (r *metisReader) dropBlanks() {
	for i, e := range r.entries {
		before, _ := slices.BinarySearch(r.blanks, e.Row)
		r.entries[i].Row -= int32(before)
	}
	r.rows = r.filledRows()
	r.blanks = nil
}

// isSymmetric reports whether entries among the rows so far are each listed at both ends. It overwrites them.
func (r *metisReader) isSymmetric(entries []operators.Entry) bool {
	rules := mergeRules{weighted: true, bothHalves: true, meaning: AsSymmetricMatrix}
	_, _, err := r.merge(Numbered(1, int(r.rows)), entries, rules)
	return err == nil
}
